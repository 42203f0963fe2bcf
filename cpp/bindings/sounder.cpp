#include <vector>

#include "bindings/bindings.hpp"
#include "fitting/delay_doppler_prediction.hpp"

namespace rssdpsd::bindings {

void bind_sounder(py::module_& module) {
    using Values = std::vector<double>;
    py::class_<SounderAxis>(module, "SounderAxis")
        .def(py::init<Values, Values, Values, Values, Values, double>());
    py::class_<DelayDopplerPrediction, Prediction>(module, "DelayDopplerPrediction")
        .def(py::init<GridModel, FreeParameters, SounderAxis, SounderAxis, Values, Values, bool>());
}

}  // namespace rssdpsd::bindings
