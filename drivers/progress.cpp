#include "drivers/progress.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <iostream>

#include "drivers/json.hpp"

namespace orbitscan {
namespace {

int terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressDisplay::ProgressDisplay(const Settings& settings, bool quiet) {
  const std::string style = settings.text("progress", isatty(STDERR_FILENO) != 0 ? "bar" : "lines");
  style_ = quiet              ? Style::none
           : style == "bar"   ? Style::bar
           : style == "lines" ? Style::lines
                              : Style::json;
  next_seconds_ = style_ == Style::lines ? 5 : 0.2;
}

void ProgressDisplay::show(const Progress& progress) {
  if (style_ == Style::none || progress.seconds < next_seconds_ || progress.total == 0) return;
  // Lines thin out to one in ten minutes, so that a week's log stays short.
  next_seconds_ =
      progress.seconds + (style_ == Style::lines ? std::min(progress.seconds, 600.0) : 0.1);
  const auto total = static_cast<double>(progress.total);
  const double done = std::min(progress.done, total);
  if (style_ == Style::json) {
    Json::Members members{{"done", std::floor(done)}, {"total", total}};
    if (!progress.tasks.empty()) members.emplace_back("tasks", std::string(progress.tasks));
    std::cerr << Json::object(members).text() + '\n';
    return;
  }
  const double rate = (done - progress.resumed) / progress.seconds;
  std::string text =
      concat(static_cast<int>(100 * done / total), "% of ", count_text(progress.total, "point"));
  if (!progress.tasks.empty()) {
    text = concat(static_cast<long>(done), " of ", progress.total, ' ', progress.tasks, " done");
  } else if (rate > 0) {
    text += concat(", ", rate < 100 ? to_text(rate, 2) : count_text(std::llround(rate), ""), "/s, ",
                   duration_text(std::ceil((total - done) / rate)), " left");
  }
  if (style_ == Style::lines) {
    std::cerr << concat("orbitscan: ", text, '\n');
    return;
  }
  const int columns = terminal_columns();
  const int width = std::clamp(columns - 64, 5, 30);
  const int filled = static_cast<int>(width * done / total);
  text = concat('[', std::string(filled, '#'), std::string(width - filled, '.'), "] ", text);
  std::cerr << concat('\r', text.substr(0, columns - 1), "\x1b[K");
  on_screen_ = true;
}

void ProgressDisplay::clear() {
  if (on_screen_) std::cerr << "\r\x1b[K";
  on_screen_ = false;
}

}  // namespace orbitscan
