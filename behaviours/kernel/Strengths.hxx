// From the material properties of the strength law, checked, to its two sets and its energies.
#pragma once

#include <type_traits>

#include "BeddingSet.hxx"
#include "Material.hxx"

namespace orthogonal_splits {

// The sine, cosine and tangent of an angle in degrees, kept until another is asked for.
struct Friction {
  double angle = 0, sine = 0, cosine = 1, tangent = 0;

  void set(const char* name, double degrees) {
    if (degrees == angle) return;
    if (!(degrees >= 0 && degrees < 90)) refuse(name, degrees, "lie in [0, 90)");
    const double radians = degrees * (3.14159265358979323846 / 180);
    angle = degrees, sine = std::sin(radians), cosine = std::cos(radians), tangent = sine / cosine;
  }
};

struct Strengths {
  // The properties that follow the elastic constants. Only `Anisotropic` has the last three.
  static constexpr std::array<const char*, 17> names = {"Damage",
                                                        "ResidualStiffness",
                                                        "TensileStrength",
                                                        "Cohesion",
                                                        "FrictionAngle",
                                                        "BeddingTensileStrength",
                                                        "BeddingCohesion",
                                                        "BeddingFrictionAngle",
                                                        "FractureEnergy",
                                                        "ShearFractureEnergy",
                                                        "BeddingFractureEnergy",
                                                        "BeddingShearFractureEnergy",
                                                        "TangentRegularisation",
                                                        "FrozenSlip",
                                                        "BeddingNormal1",
                                                        "BeddingNormal2",
                                                        "BeddingNormal3"};

  template <typename Symmetry>
  static constexpr std::size_t count = std::is_same_v<Symmetry, Anisotropic> ? 17 : 14;

  // With no strength left, the mechanisms would all cost nothing and could not be told apart.
  static constexpr double leastDegradation = 1e-10;

  double g, residual, regularisation;
  bool frozen;
  // For each mechanism: the matrix opens or shears, the bedding opens or slips.
  Vector<4> strength;  // s_i, or 0 if it is off
  Vector<4> energy;    // G_i
  MatrixSet matrix;    // undegraded, as is the bedding's
  BeddingSet bedding;
  Vector<3> normal = {0, 1, 0};

  // `p` holds `given` properties, in the order of `names`.
  Strengths(const double* p, std::size_t given) {
    checkDegradation(p[0], p[1]);
    const double intact = 1 - std::clamp(p[0], 0.0, 1.0);
    g = std::max(intact * intact, leastDegradation);
    residual = p[1];

    static thread_local std::array<Friction, 2> cache;
    auto& [inMatrix, onBedding] = cache;
    inMatrix.set(names[4], p[4]);
    onBedding.set(names[7], p[7]);

    Vector<4> limit;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < 4; ++i) {
      const std::size_t at = 2 + i + i / 2;
      if (!(p[at] >= 0 && p[at] < unlimited))
        refuse(names[at], p[at], "be finite and not negative");
      strength[i] = i == 1 ? p[at] * inMatrix.cosine : p[at];
      limit[i] = strength[i] > 0 ? strength[i] : unlimited;
      energy[i] = p[8 + i];
      if ((i == 0 || p[at] > 0) && !(energy[i] > 0 && energy[i] < unlimited)) {
        refuse(names[8 + i], energy[i], "be finite and positive");
      }
    }
    const double alpha = (1 + inMatrix.sine) / 2;
    const double beta = inMatrix.cosine * inMatrix.cosine / (4 * alpha);  // sound near 90° too
    matrix = {limit[0], limit[1], inMatrix.sine, alpha, beta};
    bedding = {limit[2], limit[3], strength[3] > 0 ? onBedding.tangent : 0};

    regularisation = p[12];
    if (!(p[12] >= 0 && p[12] <= 1)) refuse(names[12], p[12], "lie in [0, 1]");
    for (std::size_t i = 13; i < given; ++i) {
      if (!std::isfinite(p[i])) refuse(names[i], p[i], "be a finite number");
    }
    frozen = p[13] != 0;
    if (given > 14 && bedding.isOn()) setNormal({p[14], p[15], p[16]});
  }

  bool beddingHolds(const Kelvin<6>& s) const {
    if (!bedding.isOn()) return true;
    const auto [x, y, z] = normal;
    const Vector<3> traction = {s[0] * x + inverseSqrt2 * (s[3] * y + s[4] * z),
                                s[1] * y + inverseSqrt2 * (s[3] * x + s[5] * z),
                                s[2] * z + inverseSqrt2 * (s[4] * x + s[5] * y)};
    const double across = dot(traction, normal);
    const Vector<3> along = plusScaled(traction, -across, normal);
    const double room = g * bedding.cohesion - bedding.friction * across;
    return across <= g * bedding.tension && room > 0 && dot(along, along) < room * room;
  }

 private:
  void setNormal(Vector<3> given) {
    if (!(std::abs(dot(given, given) - 1) <= 4e-16)) {
      const double size = maxNorm(given);
      if (size == 0) {
        throw std::domain_error("BeddingNormal1, BeddingNormal2 and BeddingNormal3 are all zero");
      }
      for (double& component : given) component /= size;
      given = scaled(1 / std::sqrt(dot(given, given)), given);
    }
    normal = given;
  }
};

}  // namespace orthogonal_splits
