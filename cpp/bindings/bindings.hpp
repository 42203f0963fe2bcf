// What the binding files share. They only view arrays, release the GIL and call the core.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <span>
#include <thread>

namespace rssdpsd::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> view(const Array<T>& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> mutable_view(Array<T>& array) {
    return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

// Python ends a daemon thread that asks for the GIL at exit by unwinding its stack, which C++ would
// turn into an abort. Such a thread waits here instead, until the process ends.
template <class Take>
void take_gil_or_wait(Take take) {
    try {
        take();
    } catch (...) {
        for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
}

// Releases the GIL for as long as it lives.
class WithoutGil {
  public:
    WithoutGil() = default;
    WithoutGil(const WithoutGil&) = delete;
    WithoutGil& operator=(const WithoutGil&) = delete;
    ~WithoutGil() {
        take_gil_or_wait([this] { PyEval_RestoreThread(state_); });
    }

  private:
    PyThreadState* state_ = PyEval_SaveThread();
};

template <class Call>
auto without_gil(Call call) {
    const WithoutGil released;
    return call();
}

void bind_channel(py::module_& module);
void bind_city(py::module_& module);
void bind_coherence(py::module_& module);
void bind_fading(py::module_& module);
void bind_links(py::module_& module);
void bind_runtime(py::module_& module);
void bind_sampler(py::module_& module);
void bind_scene(py::module_& module);
void bind_track(py::module_& module);
void bind_spectrum(py::module_& module);
void bind_parameters(py::module_& module);
void bind_parametric(py::module_& module);
void bind_fitting(py::module_& module);
void bind_sounder(py::module_& module);

}  // namespace rssdpsd::bindings
