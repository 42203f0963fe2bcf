#include "bindings/bindings.hpp"

PYBIND11_MODULE(_core, module) {
    using namespace rssdpsd::bindings;
    bind_runtime(module);
    bind_city(module);
    bind_scene(module);
    bind_track(module);
    bind_parameters(module);
    bind_spectrum(module);
    bind_coherence(module);
    bind_links(module);
    bind_parametric(module);
    bind_fitting(module);
    bind_sounder(module);
    bind_sampler(module);
    bind_fading(module);
    bind_channel(module);
}
