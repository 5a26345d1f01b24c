#include "marchenko/channels.hpp"

#include "bindings.hpp"
#include "marchenko/coulomb.hpp"
#include "riccati.hpp"

namespace marchenko::bindings {
namespace {

using Complex = std::complex<double>;

/// Evaluates a method for every q and channel, as an (m, n) array.
template <Complex (Channels::*Method)(int, Complex) const>
Array<Complex> tabulate(const Channels& channels, const Array<Complex>& q) {
  Array<Complex> table({q.size(), py::ssize_t{channels.size()}});
  const Complex* momenta = q.data();
  Complex* entry = table.mutable_data();
  for (py::ssize_t k = 0; k < q.size(); ++k) {
    for (int a = 0; a < channels.size(); ++a) {
      *entry++ = (channels.*Method)(a, momenta[k]);
    }
  }
  return table;
}

}  // namespace

void bind_channels(py::module_& module) {
  module.attr("HBARC") = kHbarC;
  py::enum_<ChargeShape>(module, "ChargeShape")
      .value("sphere", ChargeShape::kSphere)
      .value("gaussian", ChargeShape::kGaussian);
  py::class_<Channels>(module, "Channels")
      .def_static("relativistic", &Channels::relativistic)
      .def_static("nonrelativistic", &Channels::nonrelativistic)
      .def_static("from_offsets", &Channels::from_offsets)
      .def("with_excitations", &Channels::with_excitations)
      .def("with_coulomb", &Channels::with_coulomb)
      .def("with_charges", &Channels::with_charges)
      .def("with_relativistic_sommerfeld", &Channels::with_relativistic_sommerfeld)
      .def("coulomb_at", &Channels::coulomb_at)
      .def("coulomb", &Channels::coulomb)
      .def("coulomb_potential", py::vectorize(&Channels::coulomb_potential))
      .def("point_charge_radius", &Channels::point_charge_radius)
      .def("threshold", &Channels::threshold)
      .def("max_kappa", &Channels::max_kappa)
      .def("momenta", &tabulate<&Channels::momentum>)
      .def("slopes", &tabulate<&Channels::slope>);
  module.def("scaled_hankel",
             py::vectorize([](int l, Complex z) { return detail::scaled_hankel(l, z).value; }));
  module.def("coulomb_functions", [](int l, double eta, double rho) {
    const auto [f, f_prime, g, g_prime] = coulomb_functions(l, eta, rho);
    return std::array{f, f_prime, g, g_prime};
  });
  module.def("whittaker_function", [](int l, double eta, double rho) {
    const auto [w, w_prime] = whittaker_function(l, eta, rho);
    return std::array{w, w_prime};
  });
  module.def("regular_over_outgoing", py::vectorize(&detail::regular_over_outgoing));
}

}  // namespace marchenko::bindings
