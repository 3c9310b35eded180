// Substitution with a supernodal Cholesky factor, kept in single precision.
//
// The factor only preconditions, and substitution is bound by memory, so half the bytes make it
// about twice as fast. Disjoint subtrees of the elimination tree run on different threads.
#pragma once

#include <algorithm>
#include <vector>

#include "parallel.hpp"

namespace pyorch {

class TriangularFactor {
 public:
  // Supernode s has columns [columns[s], columns[s + 1]), the rows listed from rows[row_starts[s]]
  // (its own columns first), and a dense block by columns from value_starts[s]. Postordered.
  TriangularFactor(Size count, const Size* columns, const Size* row_starts,
                   const Size* value_starts, const Size* rows)
      : size_(columns[count]) {
    Size stored = 0;
    for (Size s = 0; s < count; ++s) {
      const Size width = columns[s + 1] - columns[s];
      const Size below = row_starts[s + 1] - row_starts[s] - width;
      nodes_.push_back({columns[s], width, below, Size(rows_.size()), stored, value_starts[s]});
      rows_.insert(rows_.end(), rows + row_starts[s] + width, rows + row_starts[s + 1]);
      stored += width * (width + 1) / 2 + width * padded(below);
      tallest_ = std::max(tallest_, padded(below));
    }
    values_.resize(stored);
    split_tree();
    x_.resize(size_ + tasks_.size() * top_columns_.size());
    work_.resize((tasks_.size() + 1) * tallest_);
  }

  // Stores each triangle by columns with its diagonal inverted, then the block below it.
  void update(const double* source) {
    in_parallel(Size(nodes_.size()), [&](Range range) {
      for (Size s = range.begin; s < range.end; ++s) {
        const Supernode& node = nodes_[s];
        float* triangle = &values_[node.values];
        float* block = triangle + node.width * (node.width + 1) / 2;
        for (Size j = 0; j < node.width; ++j) {
          const double* column = source + node.source + j * (node.width + node.below);
          *triangle++ = float(1 / column[j]);
          triangle = std::copy(column + j + 1, column + node.width, triangle);
          std::copy_n(column + node.width, node.below, block + j * padded(node.below));
        }
      }
    });
  }

  // Solves L Lᵀ x = b, with b[i] = force[places[i]] and solution[places[i]] = x[i].
  void solve(const Size* places, const double* force, double* solution) {
    for (Size i = 0; i < size_; ++i) x_[i] = force[places[i]];
    std::fill(x_.begin() + size_, x_.end(), 0.0);
    for_each_task([&](Range task, double* work) { forward(task, work); });
    for_each_copy([](double& own, double& copy) { own += copy; });
    double* work = work_.data() + tasks_.size() * tallest_;
    for (Size s : top_) forward({s, s + 1}, work);
    for (auto s = top_.rbegin(); s != top_.rend(); ++s) backward({*s, *s + 1}, work);
    for_each_copy([](double& own, double& copy) { copy = own; });
    for_each_task([&](Range task, double* own_work) { backward(task, own_work); });
    for (Size i = 0; i < size_; ++i) solution[places[i]] = x_[i];
  }

 private:
  struct Supernode {
    Size first, width, below, rows, values, source;
  };
  static constexpr Size lanes = 4;
  static Size padded(Size count) { return (count + lanes - 1) / lanes * lanes; }

  // Parts the tree into subtrees of at most 30% of the work, and the top above them. Each subtree
  // gets its own copy of the top's unknowns, so no two write to one place.
  void split_tree() {
    const Size count = Size(nodes_.size());
    std::vector<Size> owner(size_), work(count), first(count), parent(count, -1);
    for (Size s = 0; s < count; ++s) {
      std::fill_n(owner.begin() + nodes_[s].first, nodes_[s].width, s);
      first[s] = s;
    }
    Size total = 0;
    for (Size s = 0; s < count; ++s) {
      const Size own = nodes_[s].width * (nodes_[s].width / 2 + nodes_[s].below);
      work[s] += own;
      total += own;
      if (nodes_[s].below == 0) continue;
      const Size above = parent[s] = owner[rows_[nodes_[s].rows]];
      work[above] += work[s];
      first[above] = std::min(first[above], first[s]);
    }
    const auto in_top = [&](Size s) { return 10 * work[s] > 3 * total; };
    std::vector<Size> place_in_top(size_), roots;
    for (Size s = 0; s < count; ++s) {
      if (in_top(s) || (100 * work[s] < total && (parent[s] < 0 || in_top(parent[s])))) {
        for (Size small = in_top(s) ? s : first[s]; small <= s; ++small) top_.push_back(small);
        for (Size j = nodes_[s].first; in_top(s) && j < nodes_[s].first + nodes_[s].width; ++j) {
          place_in_top[j] = Size(top_columns_.size());
          top_columns_.push_back(j);
        }
      } else if (parent[s] < 0 || in_top(parent[s])) {
        roots.push_back(s);
      }
    }
    std::stable_sort(roots.begin(), roots.end(), [&](Size a, Size b) { return work[a] > work[b]; });
    for (Size root : roots) {
      const Size copy = size_ + Size(tasks_.size() * top_columns_.size());
      for (Size r = nodes_[first[root]].rows; r < nodes_[root].rows + nodes_[root].below; ++r)
        if (owner[rows_[r]] > root) rows_[r] = Index(copy + place_in_top[rows_[r]]);
      tasks_.push_back({first[root], root + 1});
    }
  }

  template <typename Work>
  void for_each_task(Work work) {
#pragma omp parallel for schedule(dynamic) if (size_ >= worth_threads)
    for (std::size_t t = 0; t < tasks_.size(); ++t) work(tasks_[t], work_.data() + t * tallest_);
  }

  template <typename Work>
  void for_each_copy(Work work) {
    double* copy = x_.data() + size_;
    for (std::size_t t = 0; t < tasks_.size(); ++t)
      for (Size column : top_columns_) work(x_[column], *copy++);
  }

  PYORCH_VECTORISED void forward(Range range, double* __restrict work) {
    for (Size s = range.begin; s < range.end; ++s) {
      const Supernode& node = nodes_[s];
      const Size width = node.width, height = padded(node.below);
      const float* l = &values_[node.values];
      double* x = &x_[node.first];
      for (Size j = 0; j < width; l += width - j++) {
        const double value = x[j] *= l[0];
        for (Size i = 1; i < width - j; ++i) x[j + i] -= l[i] * value;
      }
      std::fill_n(work, height, 0.0);
      Size j = 0;
      for (; j + 1 < width; j += 2, l += 2 * height) {
        const double a = x[j], b = x[j + 1];
#pragma omp simd simdlen(4)
        for (Size i = 0; i < height; ++i) work[i] += l[i] * a + l[height + i] * b;
      }
      if (j < width)
        for (Size i = 0; i < height; ++i) work[i] += l[i] * x[j];
      for (Size i = 0; i < node.below; ++i) x_[rows_[node.rows + i]] -= work[i];
    }
  }

  PYORCH_VECTORISED void backward(Range range, double* __restrict work) {
    for (Size s = range.end - 1; s >= range.begin; --s) {
      const Supernode& node = nodes_[s];
      const Size width = node.width, height = padded(node.below);
      const float* triangle_end = &values_[node.values] + width * (width + 1) / 2;
      double* x = &x_[node.first];
      for (Size i = 0; i < height; ++i) work[i] = i < node.below ? x_[rows_[node.rows + i]] : 0;
      for (Size j = 0; j < width; j += 2) {
        const Size next = std::min(j + 1, width - 1);
        const float *l = triangle_end + j * height, *m = triangle_end + next * height;
        double a = 0, b = 0;
#pragma omp simd simdlen(4) reduction(+ : a, b)
        for (Size i = 0; i < height; ++i) {
          a += l[i] * work[i];
          b += m[i] * work[i];
        }
        x[j] -= a;
        if (next > j) x[next] -= b;
      }
      const float* l = triangle_end;
      for (Size j = width - 1; j >= 0; --j) {
        l -= width - j;
        double sum = 0;
#pragma omp simd simdlen(4) reduction(+ : sum)
        for (Size i = 1; i < width - j; ++i) sum += l[i] * x[j + i];
        x[j] = (x[j] - sum) * l[0];
      }
    }
  }

  Size size_, tallest_ = 0;
  std::vector<Supernode> nodes_;
  std::vector<Index> rows_;
  std::vector<float> values_;
  std::vector<Range> tasks_;
  std::vector<Size> top_, top_columns_;
  std::vector<double> x_, work_;
};

}  // namespace pyorch
