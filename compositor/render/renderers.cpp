#include "compositor/render/renderers.h"

#include <algorithm>

namespace surface::compositor {

Renderers::Renderers(std::unique_ptr<RenderThread> first, RenderThread::Options for_displays,
                     const RenderThread::Options& for_background)
    : for_displays_(std::move(for_displays)),
      displays_{std::move(first)},
      pictures_(*displays_.front(), for_background),
      captures_(*displays_.front(), for_background) {}

std::shared_ptr<RenderThread> Renderers::take_for_display() {
    const auto unused = std::ranges::find(displays_, 1, &std::shared_ptr<RenderThread>::use_count);
    return unused != displays_.end() ? *unused : displays_.emplace_back(first().start_another(for_displays_));
}

void Renderers::when_caught_up(MoveOnlyFunction<void()> then) {
    captures_.when_caught_up(
        [this, then = std::move(then)]() mutable { pictures_.when_caught_up(std::move(then)); });
}

void Renderers::check_displays(MoveOnlyFunction<void()> done) {
    const auto check =
        std::make_shared<std::pair<std::size_t, MoveOnlyFunction<void()>>>(displays_.size(), std::move(done));
    for (const auto& thread : displays_) {
        thread->submit([](Renderer&) { return Result<>(); },
                       [check](const Result<>&) {
                           if (--check->first == 0) {
                               check->second();
                           }
                       });
    }
}

void Renderers::trim() {
    std::ranges::for_each(displays_, &RenderThread::trim);
    pictures_.trim();
    captures_.trim();
}

}  // namespace surface::compositor
