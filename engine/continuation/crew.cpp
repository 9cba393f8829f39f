#include "engine/continuation/crew.hpp"

#include <algorithm>
#include <exception>

namespace orbitscan {

void Crew::begin(std::string_view what, long done, long known) {
  what_ = what;
  done_ = done;
  known_ = known;
}

void Crew::show_progress() {
  const std::lock_guard lock(mutex_);
  if (report_) report_(what_, done_, known_);
}

void Crew::run(long count, const std::function<void(long)>& task) {
  std::vector<std::exception_ptr> errors(count);
  const auto threads = static_cast<int>(std::clamp<long>(count, 1, threads_));
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (long k = 0; k < count; ++k) {
    try {
      task(k);
      {
        const std::lock_guard lock(mutex_);
        ++done_;
      }
      show_progress();
    } catch (...) {
      errors[k] = std::current_exception();
    }
  }
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

void Crew::for_each(long count, std::string_view what, const std::function<void(long)>& task) {
  begin(what, 0, count);
  run(count, task);
}

}  // namespace orbitscan
