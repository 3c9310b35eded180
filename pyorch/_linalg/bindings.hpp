// What the compiled modules share in their Python faces.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>

#include "parallel.hpp"

namespace nb = nanobind;
using namespace nb::literals;

namespace pyorch {

using In = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Out = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const Index, nb::c_contig, nb::device::cpu>;
using Sizes = nb::ndarray<const Size, nb::c_contig, nb::device::cpu>;

inline const nb::call_guard<nb::gil_scoped_release> unlocked;

// A converted output would be a copy, and the result would be lost.
inline auto out(const char* name) { return nb::arg(name).noconvert(); }

}  // namespace pyorch
