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
      const Size height = padded(width) + padded(below);
      for (Size j = 0; j < width; j += lanes) stored += panel_size(width - j, height - j);
      tallest_ = std::max(tallest_, height);
    }
    values_.resize(stored);
    split_tree();
    x_.resize(size_ + tasks_.size() * top_columns_.size());
    work_.resize((tasks_.size() + 1) * tallest_);
  }

  // Stores each supernode as panels of four columns (two, where no more are left): the panel's
  // triangle with its diagonal inverted, then the rows under it in tiles of four.
  void update(const double* source) {
    in_parallel(Size(nodes_.size()), [&](Range range) {
      for (Size s = range.begin; s < range.end; ++s) {
        const Supernode& node = nodes_[s];
        const Size own = padded(node.width), height = own + padded(node.below);
        float* panel = &values_[node.values];
        for (Size j = 0; j < node.width; j += lanes) {
          const Size columns = panel_columns(node.width - j);
          for (Size c = 0; c < std::min(columns, node.width - j); ++c) {
            const double* column = source + node.source + (j + c) * (node.width + node.below);
            for (Size i = j + c; i < node.width + node.below; ++i) {
              const Size row = (i < node.width ? i : i - node.width + own) - j;
              panel[(row / lanes * columns + c) * lanes + row % lanes] =
                  float(i == j + c ? 1 / column[i] : column[i]);
            }
          }
          panel += panel_size(node.width - j, height - j);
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
  static Size panel_columns(Size left) { return left > 2 ? 4 : 2; }
  static Size panel_size(Size columns_left, Size rows_left) {
    return panel_columns(columns_left) * rows_left;
  }
  using Lanes = double __attribute__((vector_size(lanes * sizeof(double)), aligned(8), may_alias));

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

  // `work` starts at the panel's first column, and has `height` rows.
  template <int Columns>
  static void forward_panel(const float* l, Size height, double* work) {
    double x[Columns];
    for (int c = 0; c < Columns; ++c) {
      x[c] = work[c];
      for (int earlier = 0; earlier < c; ++earlier) x[c] -= l[earlier * lanes + c] * x[earlier];
      work[c] = x[c] *= l[c * lanes + c];
    }
    l += Columns * lanes;
    for (Size i = lanes; i < height; i += lanes) {
      __builtin_prefetch(l + 512);
      Lanes& rows = *reinterpret_cast<Lanes*>(work + i);
      for (int c = 0; c < Columns; ++c, l += lanes) rows -= Lanes{l[0], l[1], l[2], l[3]} * x[c];
    }
  }

  template <int Columns>
  static void backward_panel(const float* triangle, Size height, double* work) {
    Lanes sums[Columns] = {};
    // Downwards through memory, as the whole pass goes, so that the processor can fetch ahead.
    for (Size i = height - lanes; i > 0; i -= lanes) {
      const Lanes rows = *reinterpret_cast<const Lanes*>(work + i);
      const float* l = triangle + i * Columns;
      __builtin_prefetch(l - 512);
      for (int c = 0; c < Columns; ++c, l += lanes) sums[c] += Lanes{l[0], l[1], l[2], l[3]} * rows;
    }
    double x[Columns];
    for (int c = Columns - 1; c >= 0; --c) {
      x[c] = work[c] - (sums[c][0] + sums[c][1]) - (sums[c][2] + sums[c][3]);
      for (int later = Columns - 1; later > c; --later)
        x[c] -= triangle[c * lanes + later] * x[later];
      work[c] = x[c] *= triangle[c * lanes + c];
    }
  }

  PYORCH_VECTORISED void forward(Range range, double* __restrict work) {
    for (Size s = range.begin; s < range.end; ++s) {
      const Supernode& node = nodes_[s];
      const Size own = padded(node.width), height = own + padded(node.below);
      std::fill_n(work, height, 0.0);
      std::copy_n(&x_[node.first], node.width, work);
      const float* l = &values_[node.values];
      for (Size j = 0; j < node.width; j += lanes) {
        node.width - j > 2 ? forward_panel<4>(l, height - j, work + j)
                           : forward_panel<2>(l, height - j, work + j);
        l += panel_size(node.width - j, height - j);
      }
      std::copy_n(work, node.width, &x_[node.first]);
      for (Size i = 0; i < node.below; ++i) x_[rows_[node.rows + i]] += work[own + i];
    }
  }

  PYORCH_VECTORISED void backward(Range range, double* __restrict work) {
    for (Size s = range.end - 1; s >= range.begin; --s) {
      const Supernode& node = nodes_[s];
      const Size own = padded(node.width), height = own + padded(node.below);
      std::fill_n(work, height, 0.0);
      std::copy_n(&x_[node.first], node.width, work);
      for (Size i = 0; i < node.below; ++i) work[own + i] = x_[rows_[node.rows + i]];
      const bool last = s + 1 == Size(nodes_.size());
      const float* l = values_.data() + (last ? Size(values_.size()) : nodes_[s + 1].values);
      for (Size j = own - lanes; j >= 0; j -= lanes) {
        l -= panel_size(node.width - j, height - j);
        node.width - j > 2 ? backward_panel<4>(l, height - j, work + j)
                           : backward_panel<2>(l, height - j, work + j);
      }
      std::copy_n(work, node.width, &x_[node.first]);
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
