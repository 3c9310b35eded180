// The tractions that the bedding can carry, a Coulomb cone with its tip cut off, and the return
// to them under any stiffness.
//
// A traction or a jump has M components: the normal one, then one or two along the plane.
#pragma once

#include "MatrixSet.hxx"

namespace orthogonal_splits {

template <std::size_t M>
double tangentialSize(const Vector<M>& a) {
  return M == 2 ? std::abs(a[1]) : std::sqrt(a[1] * a[1] + a[M - 1] * a[M - 1]);
}

// The multipliers of the two mechanisms.
struct BeddingShares {
  double opening, slip;
};

// σ_nn ≤ tension and |τ| + friction σ_nn ≤ cohesion.
struct BeddingSet {
  double tension, cohesion, friction;

  BeddingSet times(double factor) const { return {factor * tension, factor * cohesion, friction}; }

  bool isOn() const { return tension < unlimited || cohesion < unlimited; }

  bool holds(double normal, double shear) const {
    return normal <= tension && shear + friction * normal <= cohesion;
  }

  // Whether the tension cuts the cone before its tip.
  bool isCut() const { return tension < unlimited && friction * tension <= cohesion; }

  template <std::size_t M>
  BeddingShares shares(const Vector<M>& jump) const {
    const double slip = tangentialSize(jump);
    if (isCut()) return {std::max(jump[0] - friction * slip, 0.0), slip};
    return {0, friction > 0 ? std::max(jump[0] / friction, slip) : slip};
  }

  // The jump, opened by at least its dilatancy.
  template <std::size_t M>
  Vector<M> admissible(Vector<M> jump) const {
    jump[0] = std::max(jump[0], friction * tangentialSize(jump));
    return jump;
  }

  // The most work that a traction of the set can do on the jump.
  template <std::size_t M>
  double work(const Vector<M>& jump) const {
    const auto [opening, slip] = shares(jump);
    return (opening > 0 ? opening * tension : 0) + (slip > 0 ? slip * cohesion : 0);
  }
};

// The jump that takes a traction back to the set: traction = trial − stiffness jump.
template <std::size_t M>
class BeddingReturn {
 public:
  Vector<M> jump{};

  // The stiffness is positive definite.
  BeddingReturn(const BeddingSet& set, const Matrix<M>& stiffness, const Vector<M>& trial)
      : set_(set) {
    if (set.holds(trial[0], tangentialSize(trial))) return;
    const bool hasTop = set.isCut() || set.friction > 0;
    const double top = set.isCut() ? set.tension : hasTop ? set.cohesion / set.friction : 0;
    radius_ = set.isCut() || !hasTop ? set.cohesion - set.friction * top : 0;
    const Shear shear(stiffness, true);
    if (hasTop) {
      jump = shear.jumpAt(top, radius_, trial);
      opens_ = jump[0] >= set.friction * tangentialSize(jump);
      if (opens_) return;
    }
    if constexpr (M == 2) {
      const auto gain = [&](const Vector<2>& flow) {
        const double excess = dot(flow, trial) - set.cohesion;
        return excess * std::abs(excess) / dot(flow, times(stiffness, flow));
      };
      const Vector<2> forward = {set.friction, 1}, backward = {set.friction, -1};
      slipAlong(gain(forward) > gain(backward) ? forward : backward, stiffness, trial);
    } else {
      const Vector<3> found = set.friction > 0 ? searchNormalStress(shear, top, trial)
                                               : Shear(stiffness, false).jumpAt(0, radius_, trial);
      const Vector<3>& along = tangentialSize(found) > 0 ? found : trial;
      const double size = tangentialSize(along);
      jump = {};
      if (size > 0) slipAlong({set.friction, along[1] / size, along[2] / size}, stiffness, trial);
    }
  }

  // Hands `use` each direction in which the jump is free to change, with the curvature of the
  // work along it.
  template <typename Use>
  void forEachFreedom(const Use& use) const {
    if (opens_) use(Vector<M>{1}, 0);
    const double slip = tangentialSize(jump);
    if (slip == 0 && !(opens_ && radius_ == 0)) return;
    Vector<M> flow = slip > 0 ? scaled(1 / slip, jump) : Vector<M>{0, 1};
    flow[0] = opens_ ? 0 : set_.friction;
    use(flow, 0);
    if constexpr (M == 3) use(Vector<3>{0, -flow[2], flow[1]}, slip > 0 ? radius_ / slip : 0);
  }

 private:
  static constexpr std::size_t T = M - 1;

  // The return of τ to a disc, with the normal stress held or else with no normal jump.
  struct Shear {
    double normalCompliance = 0;
    Vector<T> coupling{};
    Spectrum<T> moduli;

    Shear(const Matrix<M>& k, bool held) {
      if (held) normalCompliance = 1 / k[0][0];
      for (std::size_t i = 0; i < T; ++i) coupling[i] = k[0][i + 1] * normalCompliance;
      const auto left = [&](std::size_t i, std::size_t j) {
        return k[i][j] - coupling[i - 1] * k[0][j];
      };
      if constexpr (M == 2) {
        moduli = {{left(1, 1)}, {{{1}}}};
      } else {
        moduli = spectrumOfPlane(left(1, 1), left(2, 2), left(1, 2));
      }
      for (double& value : moduli.values) value = std::max(value, 1e-17 * (k[1][1] + k[T][T]));
    }

    Vector<M> jumpAt(double normal, double radius, const Vector<M>& trial) const {
      const double relief = trial[0] - normal;
      Vector<T> shear, principal;
      for (std::size_t i = 0; i < T; ++i) shear[i] = trial[i + 1] - coupling[i] * relief;
      Vector<M> jump{relief * normalCompliance};
      if (dot(shear, shear) <= radius * radius) return jump;
      for (std::size_t i = 0; i < T; ++i) principal[i] = dot(moduli.vectors[i], shear);
      const Vector<T> slip = slipToDisc(principal, radius);
      for (std::size_t i = 0; i < T; ++i) {
        for (std::size_t j = 0; j < T; ++j) jump[j + 1] += slip[i] * moduli.vectors[i][j];
      }
      for (std::size_t i = 0; i < T; ++i) jump[0] -= coupling[i] * jump[i + 1];
      return jump;
    }

    // How fast the opening less the dilatancy falls as the normal stress rises. It is
    // 1 / K_nn + u (K + bend t ⊗ t)⁻¹ u, with t across the slip, here in the principal axes.
    double dilatancySlope(const Vector<3>& jump, double friction, double radius) const {
      const double slip = tangentialSize(jump);
      if (slip == 0) return normalCompliance;
      const auto& [k, axes] = moduli;
      const Vector<2> along = {jump[1] / slip, jump[2] / slip};
      const Vector<2> m = times(axes, along),
                      u = times(axes, plusScaled(coupling, friction, along));
      const double bend = radius / slip;
      return normalCompliance +
             (k[1] * u[0] * u[0] + k[0] * u[1] * u[1] + bend * dot(m, u) * dot(m, u)) /
                 (k[0] * k[1] + bend * (k[0] * m[0] * m[0] + k[1] * m[1] * m[1]));
    }

    Vector<1> slipToDisc(const Vector<1>& trial, double radius) const {
      return {(trial[0] - std::copysign(radius, trial[0])) / moduli.values[0]};
    }

    // The slip is γ τ. 1 / |τ| is concave in γ, so Newton's method climbs to it from below.
    Vector<2> slipToDisc(const Vector<2>& trial, double radius) const {
      const Vector<2>& k = moduli.values;
      if (radius * radius <= 1e-60 * dot(trial, trial)) return {trial[0] / k[0], trial[1] / k[1]};
      double gamma = 0;
      for (int iteration = 0;; ++iteration) {
        const double a = 1 / (1 + gamma * k[0]), b = 1 / (1 + gamma * k[1]);
        const Vector<2> tau = {a * trial[0], b * trial[1]};
        const double squared = dot(tau, tau), excess = std::sqrt(squared) / radius - 1;
        if (excess <= 1e-15 || iteration == 50) return scaled(gamma, tau);
        gamma += excess * squared / (a * k[0] * tau[0] * tau[0] + b * k[1] * tau[1] * tau[1]);
      }
    }
  };

  void slipAlong(const Vector<M>& flow, const Matrix<M>& stiffness, const Vector<M>& trial) {
    const Vector<M> relief = times(stiffness, flow);
    const double slip = std::max(dot(flow, trial) - set_.cohesion, 0.0) / dot(flow, relief);
    jump = scaled(slip, flow);
    radius_ = std::max(set_.cohesion - set_.friction * (trial[0] - slip * relief[0]), 0.0);
  }

  // The jump that opens by its dilatancy alone. The opening beyond that falls as the normal stress
  // rises, so Newton's method on that stress can be kept in a bracket. `jump` is the top's.
  Vector<3> searchNormalStress(const Shear& shear, double top, const Vector<3>& trial) const {
    const auto surplus = [&](const Vector<3>& a) {
      return a[0] - set_.friction * tangentialSize(a);
    };
    const auto radius = [&](double normal) {
      return std::max(set_.cohesion - set_.friction * normal, 0.0);
    };
    Vector<3> found = jump, atLow = jump, atHigh = jump;
    double normal = top, high = top, low = top + 2 * surplus(jump) / shear.normalCompliance;
    for (int iteration = 0; iteration < 200; ++iteration) {
      const double excess = surplus(found);
      if (std::abs(excess) <= 2e-15 * maxNorm(found)) return found;
      (excess > 0 ? low : high) = normal;
      (excess > 0 ? atLow : atHigh) = found;
      const double resolution = 4e-16 * (std::abs(normal) + maxNorm(trial));
      if (high - low <= 2 * resolution) break;
      const double step = excess / shear.dilatancySlope(found, set_.friction, radius(normal));
      const double newton = normal + std::copysign(std::max(std::abs(step), resolution), step);
      normal = low < newton && newton < high && iteration % 8 != 7 ? newton : (low + high) / 2;
      found = shear.jumpAt(normal, radius(normal), trial);
    }
    // Under a stiffness that is nearly singular, two jumps far apart give one traction. The surplus
    // is concave between them, so Newton's method comes to its root from the high end.
    const Vector<3> span = plusScaled(atLow, -1, atHigh);
    for (int iteration = 0; iteration < 30 && surplus(atLow) > 0; ++iteration) {
      const double excess = surplus(atHigh), slip = tangentialSize(atHigh);
      const double turn = slip > 0 ? (atHigh[1] * span[1] + atHigh[2] * span[2]) / slip : 0;
      const double slope = span[0] - set_.friction * turn;
      if (excess >= -2e-15 * maxNorm(atHigh) || !(slope > 0)) break;
      atHigh = plusScaled(atHigh, -excess / slope, span);
    }
    return atHigh;
  }

  BeddingSet set_;
  bool opens_ = false;
  double radius_ = 0;  // |τ|, if the bedding slips
};

}  // namespace orthogonal_splits
