// One level of a multigrid cycle: block Gauss–Seidel sweeps, and the way to the next level.
//
// The cycle only preconditions and is bound by memory, so its matrices are in single precision.
// Rows are swept in runs, which are coloured so that no two of one colour are neighbours. Those go
// on different threads, and the result does not depend on how many there are.
#pragma once

#include <algorithm>
#include <vector>

#include "sparse.hpp"

namespace pyorch {

// Some of the M × N blocks of a matrix, each stored by columns.
template <int M, int N>
class SingleRows {
 public:
  template <typename Keep>
  void assign(const Rows& a, Keep keep) {
    starts_.assign(a.count + 1, 0);
    in_parallel(a.count, [&](Range range) {
      for (Size row = range.begin; row < range.end; ++row)
        for (Size entry = a.starts[row]; entry < a.starts[row + 1]; ++entry)
          starts_[row + 1] += keep(row, a.columns[entry]);
    });
    for (Size row = 0; row < a.count; ++row) starts_[row + 1] += starts_[row];
    columns_.resize(starts_.back());
    sources_.resize(starts_.back());
    values_.resize(Size{starts_.back()} * M * N + lanes);  // the last column is read past its end
    in_parallel(a.count, [&](Range range) {
      for (Size row = range.begin; row < range.end; ++row)
        for (Index entry = a.starts[row], own = starts_[row]; entry < a.starts[row + 1]; ++entry)
          if (keep(row, a.columns[entry]))
            sources_[own] = entry, columns_[own++] = a.columns[entry];
    });
  }

  void update_row(Size row, const double* values) {
    for (Size own = starts_[row]; own < starts_[row + 1]; ++own)
      for (int i = 0; i < M; ++i)
        for (int j = 0; j < N; ++j)
          values_[(own * N + j) * M + i] = float(values[(Size{sources_[own]} * M + i) * N + j]);
  }

  void assign(const Rows& a) {
    assign(a, [](Size, Size) { return true; });
    in_parallel(a.count, [&](Range range) {
      for (Size row = range.begin; row < range.end; ++row) update_row(row, a.values);
    });
  }

  // sum += sign (A x)[row]. It goes through memory the way that the rows do, to fetch ahead.
  template <bool Backwards = false>
  void add_row(Size row, const double* x, double sign, double* sum) const {
    Lanes sums[N][tiles] = {};
    const Size first = starts_[row], last = starts_[row + 1] - 1;
    for (Size step = 0; step <= last - first; ++step) {
      const Size entry = Backwards ? last - step : first + step;
      const double* column = x + Size{columns_[entry]} * N;
      for (int i = 0; i < M * N; i += 16)
        __builtin_prefetch(values_.data() + entry * M * N + i + (Backwards ? -512 : 512));
      for (int j = 0; j < N; ++j)
        for (int t = 0; t < tiles; ++t) {
          const float* v = values_.data() + (entry * N + j) * M + t * lanes;
          sums[j][t] += Lanes{v[0], v[1], v[2], v[3]} * column[j];
        }
    }
    for (int j = 1; j < N; ++j)
      for (int t = 0; t < tiles; ++t) sums[0][t] += sums[j][t];
    for (int i = 0; i < M; ++i) sum[i] += sign * sums[0][i / lanes][i % lanes];
  }

  PYORCH_VECTORISED void add_rows(Range range, const double* x, double sign, double* y) const {
    for (Size row = range.begin; row < range.end; ++row) add_row(row, x, sign, y + row * M);
  }

  // y += sign A x
  void add(const double* x, double sign, double* y) const {
    in_parallel(Size(starts_.size()) - 1, [&](Range range) { add_rows(range, x, sign, y); });
  }

 private:
  static constexpr int lanes = 4, tiles = (M + lanes - 1) / lanes;
  using Lanes = double __attribute__((vector_size(lanes * sizeof(double))));
  std::vector<Index> starts_, columns_, sources_;
  std::vector<float> values_;
};

// B unknowns a node here, and C on the next level.
template <int B, int C>
class Level {
 public:
  // Takes the pattern of `a`, which is symmetric, and the `free` unknowns (count, B).
  Level(const Rows& a, const bool* free)
      : count_(a.count), free_(free, free + count_ * B), diagonal_(count_), left_(count_ * B) {
    const Size length = std::clamp<Size>(count_ / 128, 32, 2048);
    std::vector<Index> colour(count_, -1);
    for (Size first = 0; first < count_; first += length) {
      const Range run{first, std::min(first + length, count_)};
      std::vector<char> taken(colours_.size() + 1);
      for (Size entry = a.starts[run.begin]; entry < a.starts[run.end]; ++entry)
        if (a.columns[entry] < first) taken[colour[a.columns[entry]]] = true;
      const auto own = std::find(taken.begin(), taken.end(), false) - taken.begin();
      colours_.resize(std::max<Size>(colours_.size(), own + 1));
      colours_[own].push_back(run);
      std::fill(colour.begin() + run.begin, colour.begin() + run.end, Index(own));
    }
    const auto precedes = [&](Size i, Size j) {
      return colour[i] == colour[j] ? i < j : colour[i] < colour[j];
    };
    earlier_.assign(a, [&](Size row, Size column) { return precedes(column, row); });
    later_.assign(a, [&](Size row, Size column) { return precedes(row, column); });
    for (Size row = 0; row < count_; ++row)
      diagonal_[row] =
          std::find(a.columns + a.starts[row], a.columns + a.starts[row + 1], row) - a.columns;
    inverses.resize(count_ * B * B);
  }

  // A change of stiffness shows on the diagonal, so only the rows where it does are read again.
  void update(const double* values) {
    in_parallel(count_, [&](Range range) {
      for (Size row = range.begin; row < range.end; ++row) {
        double inverse[B * B];
        invert<B>(values + diagonal_[row] * B * B, &free_[row * B], inverse);
        if (std::equal(inverse, inverse + B * B, &inverses[row * B * B])) continue;
        std::copy_n(inverse, B * B, &inverses[row * B * B]);
        earlier_.update_row(row, values);
        later_.update_row(row, values);
      }
    });
  }

  // `restriction` is the transpose of `prolongation`.
  void connect(const Rows& prolongation, const Rows& restriction) {
    prolongation_.assign(prolongation);
    restriction_.assign(restriction);
  }

  // Sweeps forwards from x = 0, and adds the force that is left to the next level's.
  void descend(const double* force, double* x, double* coarse_force) {
    for (const auto& runs : colours_) for_each(runs, [&](Range run) { forwards(run, force, x); });
    std::fill(left_.begin(), left_.end(), 0.0);
    later_.add(x, -1, left_.data());
    restriction_.add(left_.data(), 1, coarse_force);
  }

  // Adds the next level's correction to x, and sweeps backwards.
  void ascend(const double* force, double* x, const double* correction) const {
    prolongation_.add(correction, 1, x);
    for (auto runs = colours_.rbegin(); runs != colours_.rend(); ++runs)
      for_each(*runs, [&](Range run) { backwards(run, force, x); });
  }

  std::vector<double> inverses;  // (count, B, B): of the diagonal blocks

 private:
  template <typename Work>
  void for_each(const std::vector<Range>& runs, Work work) const {
#pragma omp parallel for schedule(dynamic) if (count_ >= worth_threads && runs.size() > 1)
    for (std::size_t r = 0; r < runs.size(); ++r) work(runs[r]);
  }

  template <bool Backwards>
  void balance(Size row, const double* force, double* x) const {
    double left[B];
    std::copy_n(force + row * B, B, left);
    earlier_.template add_row<Backwards>(row, x, -1, left);
    if (Backwards) later_.template add_row<true>(row, x, -1, left);
    for (int i = 0; i < B; ++i) {
      double sum = 0;
      for (int j = 0; j < B; ++j) sum += inverses[(row * B + i) * B + j] * left[j];
      x[row * B + i] = sum;
    }
  }

  PYORCH_VECTORISED void forwards(Range run, const double* force, double* x) const {
    for (Size row = run.begin; row < run.end; ++row) balance<false>(row, force, x);
  }

  PYORCH_VECTORISED void backwards(Range run, const double* force, double* x) const {
    for (Size row = run.end - 1; row >= run.begin; --row) balance<true>(row, force, x);
  }

  Size count_;
  std::vector<char> free_;
  std::vector<Size> diagonal_;
  std::vector<double> left_;
  std::vector<std::vector<Range>> colours_;
  SingleRows<B, B> earlier_, later_;
  SingleRows<B, C> prolongation_;
  SingleRows<C, B> restriction_;
};

}  // namespace pyorch
