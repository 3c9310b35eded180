// The operators that a host may ask of a behaviour.
#pragma once

namespace orthogonal_splits {

// The elastic one is that of the intact material. A request for the secant gets the tangent.
enum class Operator { None, Elastic, Tangent };

}  // namespace orthogonal_splits
