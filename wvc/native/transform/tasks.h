// The tiles of a block row, as tasks for any number of threads.
//
// Tasks are taken in order and wait only for earlier ones, which some thread therefore has in hand. A task
// waits only to lift: entropy coding, which is most of the work, needs no other tile.
#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

#include "geometry.h"

namespace wvc {

constexpr int kNoTask = -1;
constexpr int kLineBuffer = -2;  // as an input: it may still be filled while the first tiles are decoded

struct Task {
  int layer;
  int tile_row;        // 0 at the coarser level; 1 and 2 at the finer one
  int64_t column;      // of tiles, at its level
  int block = 0;       // which block of the LL band between two levels it fills or takes
  int left = kNoTask;  // the last task in its row of tiles, from which a decoder takes an edge
  std::array<int, 4> inputs{kNoTask, kNoTask, kNoTask, kNoTask};  // those that have to lift before it
};

class Tasks {
 public:
  // What the work on one tile sees of the other threads.
  class Turn {
   public:
    Turn(Tasks& tasks, int number) : tasks_(tasks), number_(number) {}

    void await_edge() const { tasks_.await(tasks_[number_].left, kEdgePassed); }
    void pass_edge() const { tasks_.reach(number_, kEdgePassed); }
    void await_inputs() const {
      for (int input : tasks_[number_].inputs) tasks_.await(input, kLifted);
    }
    void pass_output() const { tasks_.reach(number_, kLifted); }

   private:
    Tasks& tasks_;
    int number_;
  };

  int size() const { return static_cast<int>(tasks_.size()); }
  const Task& operator[](int number) const { return tasks_[number]; }
  int failed() const { return failed_; }

  // Only while no thread works.
  void assign(std::vector<Task> tasks) {
    tasks_ = std::move(tasks);
    progress_ = std::vector<std::atomic<Progress>>(tasks_.size());
    line_buffer_ = kWaiting;
    next_ = 0;
  }

  void pass_line_buffer() { reach(kLineBuffer, kLifted); }

  // Calls `run(task, turn)` for some tasks, few enough for the caller to notice a signal soon.
  // False once none is left.
  template <class Run>
  bool work(Run run) {
    for (int done = 0; done < kMostAtOnce; ++done) {
      const int number = stopped_ ? size() : next_++;
      if (number >= size()) return false;
      try {
        run(tasks_[number], Turn(*this, number));
      } catch (const Stopped&) {
      } catch (...) {
        stop(number, std::current_exception());
      }
    }
    return true;
  }

  void stop(int number = kNoTask, std::exception_ptr error = nullptr) {
    const std::lock_guard lock(mutex_);
    // Earlier tiles are all being decoded by now, so the error does not depend on the threads.
    if (error && (!error_ || number < failed_)) {
      error_ = error;
      failed_ = number;
    }
    stopped_ = true;
    changed_.notify_all();
  }

  void require_success() const {
    if (error_) std::rethrow_exception(error_);
    if (stopped_ || next_ < size()) throw std::invalid_argument("a block row was left unfinished");
  }

 private:
  static constexpr int kMostAtOnce = 128, kTriesAwake = 500;
  enum Progress : uint8_t { kWaiting, kEdgePassed, kLifted };
  struct Stopped {};

  std::atomic<Progress>& progress_of(int number) {
    return number == kLineBuffer ? line_buffer_ : progress_[number];
  }

  void reach(int number, Progress progress) {
    {
      const std::lock_guard lock(mutex_);
      progress_of(number) = progress;
    }
    changed_.notify_all();
  }

  void await(int number, Progress progress) {
    if (number == kNoTask) return;
    // Most waits are shorter than it takes to fall asleep and be woken.
    for (int tries = 0; tries < kTriesAwake; ++tries) {
      if (progress_of(number) >= progress) return;
      std::this_thread::yield();
    }
    std::unique_lock lock(mutex_);
    while (progress_of(number) < progress) {
      if (stopped_) throw Stopped{};
      changed_.wait(lock);
    }
  }

  std::vector<Task> tasks_;
  std::vector<std::atomic<Progress>> progress_;
  std::atomic<Progress> line_buffer_{kWaiting};
  std::atomic<int> next_{0};
  std::atomic<bool> stopped_{false};
  std::mutex mutex_;
  std::condition_variable changed_;
  std::exception_ptr error_;
  int failed_ = kNoTask;
};

}  // namespace wvc
