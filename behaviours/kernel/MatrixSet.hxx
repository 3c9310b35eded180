// The stresses that the matrix can carry, by Rankine and by Mohr and Coulomb, and the Euclidean
// projection on them.
//
// The projection keeps the principal axes, and clamps the principal values between a top and a
// bottom that lie on the Mohr–Coulomb line. So edges and apexes need no cases of their own.
#pragma once

#include "Kelvin.hxx"
#include "Spectrum.hxx"

namespace orthogonal_splits {

// The limit of a mechanism that is off.
inline constexpr double unlimited = std::numeric_limits<double>::infinity();

// σ_max ≤ tension and α σ_max − β σ_min ≤ shear, with α, β = (1 ± sin φ) / 2.
struct MatrixSet {
  double tension, shear;
  double sine, alpha, beta;

  MatrixSet times(double factor) const {
    return {factor * tension, factor * shear, sine, alpha, beta};
  }

  bool isOn() const { return tension < unlimited || shear < unlimited; }

  bool holds(double largest, double least) const {
    return largest <= tension && alpha * largest - beta * least <= shear;
  }

  bool surelyHolds(const Kelvin<4>& stress) const {
    const double mean = (stress[0] + stress[1]) / 2, half = (stress[0] - stress[1]) / 2;
    const double radius = std::sqrt(half * half + stress[3] * stress[3] / 2);
    return holds(std::max(mean + radius, stress[2]), std::min(mean - radius, stress[2]));
  }

  // First by the cones inscribed in the set, then by the closed form of the eigenvalues. That form
  // loses half its digits where two are equal, so it may miss a stress that only just holds.
  bool surelyHolds(const Kelvin<6>& stress) const {
    const double mean = (stress[0] + stress[1] + stress[2]) * (1.0 / 3);
    const Kelvin<6> deviator = stress - kelvin<6>(mean, mean, mean, 0);
    const double squared = dot(deviator, deviator);
    const double toTension = tension - mean, toShear = shear - sine * mean;
    if (!(toTension > 0 && toShear > 0)) return false;
    if (squared * (2.0 / 3) < toTension * toTension &&
        squared * (0.5 + sine * sine * (1.0 / 6)) < toShear * toShear) {
      return true;
    }
    const double size = std::sqrt(squared * (1.0 / 6));
    const Matrix<3> unit = asTensor((1 / size) * deviator);
    const double r = dot(unit[0], cross(unit[1], unit[2])) / 2;
    const double apart = largestRoot(std::abs(r));
    const double opposite = apart / 2 + std::sqrt(std::max(3 - 0.75 * apart * apart, 0.0));
    const double margin = 1e-6 * (size + std::abs(mean));
    return holds(mean + size * (r > 0 ? apart : opposite) + margin,
                 mean - size * (r > 0 ? opposite : apart) - margin);
  }
};

// The projection of P principal values: three, or the two of plane stress.
template <std::size_t P>
struct Clamp {
  double top = unlimited, bottom = -unlimited;
  bool slides = false;            // whether the top and the bottom move with the values
  double opening = 0, shear = 0;  // the multipliers

  Clamp() = default;

  Clamp(const MatrixSet& set, const Vector<P>& x) {
    const double largest = std::max({x[0], x[1], x[P - 1]});
    const double least = std::min({x[0], x[1], x[P - 1]});
    if (P == 3 ? set.holds(largest, least)
               : set.holds(std::max(largest, 0.0), std::min(least, 0.0))) {
      return;
    }
    top = set.tension;
    if (set.shear == unlimited) {
      opening = above(x);
      return;
    }
    // The top can rise to the apex, or in plane stress until the bottom meets σ_zz = 0.
    const double slope = P == 3 ? set.sine : set.alpha;
    const bool cut = top < unlimited && slope * top <= set.shear;
    if (cut) {
      bottom = std::min(top, (set.alpha * top - set.shear) / set.beta);
    } else if (slope > 0) {
      top = set.shear / slope;
      bottom = P == 3 ? top : 0;
    }
    if (top < unlimited) {
      shear = below(x) / set.beta;
      const double surplus = above(x) - set.alpha * shear;
      if (surplus >= 0) {
        (cut ? opening : shear) += cut ? surplus : surplus / slope;
        return;
      }
    }
    if constexpr (P == 2) {  // σ_zz = 0 may be the largest
      top = 0;
      bottom = -set.shear / set.beta;
      shear = below(x) / set.beta;
      if (above(x) <= set.alpha * shear) return;
    }
    slide(set, largest, 1, least, 1);
    if constexpr (P == 3) {
      const double middle = std::max(std::min(x[0], x[1]), std::min(std::max(x[0], x[1]), x[2]));
      if (middle < bottom) {
        slide(set, largest, 1, (least + middle) / 2, 2);
      } else if (middle > top) {
        slide(set, (largest + middle) / 2, 2, least, 1);
      }
    }
    bottom = std::min(bottom, top);
  }

  double above(const Vector<P>& x) const {
    double sum = 0;
    for (const double value : x) sum += std::max(value - top, 0.0);
    return sum;
  }

  double below(const Vector<P>& x) const {
    double sum = 0;
    for (const double value : x) sum += std::max(bottom - value, 0.0);
    return sum;
  }

 private:
  // Returns to the Mohr–Coulomb line from the means of the values at the top and at the bottom.
  void slide(const MatrixSet& set, double high, double highCount, double low, double lowCount) {
    const double down = set.alpha / highCount, up = set.beta / lowCount;
    shear = std::max(set.alpha * high - set.beta * low - set.shear, 0.0) /
            (set.alpha * down + set.beta * up);
    bottom = low + up * shear;
    top = (set.shear + set.beta * bottom) / set.alpha;
    slides = true;
  }
};

// Principal values, the dyads of their axes, and the shears between axes 01, 02 and 12.
template <std::size_t N, std::size_t P>
struct PrincipalFrame {
  static constexpr std::size_t shearCount = N - 3;
  Vector<P> values;
  std::array<Kelvin<N>, P> axes;
  std::array<Kelvin<N>, shearCount> shears;

  void set(const Kelvin<N>& a) {
    if constexpr (N == 4) {
      const double mean = (a[0] + a[1]) / 2, half = (a[0] - a[1]) / 2;
      const double squared = half * half + a[3] * a[3] / 2;
      const bool round = squared < std::numeric_limits<double>::min();
      const double radius = std::sqrt(squared), inverseGap = round ? 0 : 0.5 / radius;
      const double c = round ? 0.5 : half * inverseGap, s = a[3] * inverseGap;
      values[0] = mean + radius, values[1] = mean - radius;
      axes[0] = kelvin(0.5 + c, 0.5 - c, 0, s), axes[1] = kelvin(0.5 - c, 0.5 + c, 0, -s);
      shears[0] = kelvin(-s, s, 0, 2 * c);
      if constexpr (P == 3) values[2] = a[2], axes[2] = kelvin(0, 0, 1, 0);
    } else {
      const double size = std::max(maxNorm(a), std::numeric_limits<double>::min());
      const auto [unit, v] = spectrumOfSpace(asTensor((1 / size) * a));
      values = scaled(size, unit);
      axes = {dyad(v[0]), dyad(v[1]), dyad(v[2])};
      shears = {shearDyad(v[0], v[1]), shearDyad(v[0], v[2]), shearDyad(v[1], v[2])};
    }
  }
};

template <std::size_t N, std::size_t P>
struct MatrixProjection {
  PrincipalFrame<N, P> frame;
  Clamp<P> clamp;
  Vector<P> clamped;
  Kelvin<N> stress;

  void set(const MatrixSet& set, const Kelvin<N>& z) {
    frame.set(z);
    clamp = Clamp<P>(set, frame.values);
    stress = {};
    for (std::size_t i = 0; i < P; ++i) {
      clamped[i] = std::max(std::min(frame.values[i], clamp.top), clamp.bottom);
      stress = stress + clamped[i] * frame.axes[i];
    }
  }

  // The derivative of the projection is Σ shape ⊗ shape / (1 + resistance), over orthonormal
  // shapes. Each is handed to `use`.
  template <typename Use>
  void forEachMode(const MatrixSet& set, const Use& use) const {
    const Vector<P>& x = frame.values;
    Kelvin<N> sliding{};
    for (std::size_t i = 0; i < P; ++i) {
      if (clamped[i] == x[i]) {
        use(frame.axes[i], 0);
      } else {
        sliding = sliding + (x[i] > clamped[i] ? set.beta : set.alpha) * frame.axes[i];
      }
    }
    if (clamp.slides && dot(sliding, sliding) > 0) use(sliding, 0);  // its length cancels
    for (std::size_t k = 0; k < frame.shearCount; ++k) {
      const std::size_t i = k / 2, j = k == 0 ? 1 : P - 1;
      const double gap = std::abs(x[i] - x[j]), kept = std::abs(clamped[i] - clamped[j]);
      if (clamped[i] == x[i] && clamped[j] == x[j]) {
        use(frame.shears[k], 0);
      } else if (kept > 1e-30 * gap) {
        use(frame.shears[k], std::max(gap - kept, 0.0) / kept);
      }
    }
  }

  // The part of z − stress that the shear mechanism makes. Where two axes open at once, each
  // gives the same share. In plane stress, zz takes what the dilatancy leaves over.
  Kelvin<N> slip(const MatrixSet& set) const {
    if (clamp.shear == 0) return {};
    const double share = clamp.opening > 0 ? 1 - clamp.opening / clamp.above(frame.values) : 1;
    Kelvin<N> sum{};
    double rest = set.sine * clamp.shear;
    for (std::size_t i = 0; i < P; ++i) {
      const double excess = frame.values[i] - clamped[i];
      const double part = excess > 0 ? share * excess : excess;
      sum = sum + part * frame.axes[i];
      rest -= part;
    }
    return P == 2 ? sum + kelvin<N>(0, 0, rest, 0) : sum;
  }
};

}  // namespace orthogonal_splits
