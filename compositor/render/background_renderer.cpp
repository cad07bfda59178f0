#include "compositor/render/background_renderer.h"

#include <algorithm>

#include "shared/allocator.h"
#include "shared/copy_pixels.h"
#include "shared/fail.h"

namespace surface::compositor {
namespace {

std::int32_t rows_for_a_band(const BackgroundRenderer::Pass& pass) {
    const DrawCost bands = 1 + pass.cost / BackgroundRenderer::band_cost;
    auto rows = static_cast<std::int32_t>(1 + pass.repaint.bounds().height / bands);
    // Each band draws what lies beneath a blur as far as the blur reaches, so thin bands would multiply the
    // work.
    for (const RenderElement& element : pass.snapshot->elements) {
        if (const auto* backdrop = std::get_if<Backdrop>(&element.source)) {
            rows += backdrop->around({0, 0, 1, 1}).height;
        }
    }
    return rows;
}

}  // namespace

RenderThread& BackgroundRenderer::started(std::unique_ptr<RenderThread>& thread) {
    if (!thread) {
        thread = first_.start_another(options_);
    }
    return *thread;
}

void BackgroundRenderer::draw(Pass pass, Done done) {
    const std::int32_t rows = rows_for_a_band(pass);
    jobs_.push_back({std::move(pass), std::move(done), rows});
    draw_bands();
}

void BackgroundRenderer::draw_and_release(Pass pass, Done done) {
    const auto job = std::make_shared<Job>(Job{std::move(pass), std::move(done)});
    if (job->pass.cost <= 2 * band_cost) {
        job->band_rows = job->pass.repaint.bounds().height;
        submit([job](Renderer& renderer) { return job->draw_band(renderer); },
               [job](const Result<>& has_run) { job->finish(has_run); });
        return;
    }
    const auto copy = std::make_shared<Snapshot>();
    auto work = [this, job, copy](Renderer& renderer) {
        *copy = *job->pass.snapshot;
        std::vector<RenderElement*> elements;
        std::ranges::transform(copy->elements, std::back_inserter(elements),
                               [](RenderElement& element) { return &element; });
        copy_sources(elements, renderer);
        return Result<>();
    };
    submit(std::move(work), [this, job, copy](const Result<>&) {
        job->pass.snapshot = copy;
        draw(std::move(job->pass), std::move(job->done));
    });
}

Result<> BackgroundRenderer::Job::draw_band(Renderer& renderer) {
    Rect band = pass.repaint.bounds();
    band.height = std::min(band.height, band_rows);
    const Instant start = std::chrono::steady_clock::now();
    const Result<Fence> drawn = renderer.draw({.elements = pass.snapshot->elements,
                                               .repaint = pass.repaint & band,
                                               .target = pass.target,
                                               .first_in_picture = pass.first_in_picture});
    time += std::chrono::steady_clock::now() - start;
    pass.repaint -= band;
    outcome = drawn ? outcome : drawn.error();
    return {};
}

void BackgroundRenderer::Job::finish(const Result<>& has_run) {
    pass.snapshot = nullptr;
    done(has_run ? outcome : has_run, time);
}

/// This is a loop because a band is drawn synchronously if the renderer has no thread.
void BackgroundRenderer::draw_bands() {
    if (std::exchange(is_in_draw_bands_, true)) {
        return;
    }
    while (!is_drawing_band_ && !jobs_.empty()) {
        if (jobs_.front().pass.wanted_by.expired()) {
            jobs_.pop_front();
        } else {
            draw_band(jobs_.begin());
        }
    }
    is_in_draw_bands_ = false;
}

void BackgroundRenderer::draw_band(std::list<Job>::iterator job) {
    is_drawing_band_ = true;
    auto done = [this, job](const Result<>& has_run) {
        // The user's passes keep their order, and go behind those of all other users.
        const std::uint32_t uid = job->pass.uid;
        std::list<Job> finished;
        if (!has_run || job->pass.repaint.empty()) {
            finished.splice(finished.end(), jobs_, job);
        }
        jobs_.sort([uid](const Job& a, const Job& b) { return a.pass.uid != uid && b.pass.uid == uid; });
        if (!finished.empty()) {
            job->finish(has_run);
        }
        is_drawing_band_ = false;
        draw_bands();
    };
    started(for_bands_)
        .submit([job](Renderer& renderer) { return job->draw_band(renderer); }, std::move(done));
}

void BackgroundRenderer::submit(MoveOnlyFunction<Result<>(Renderer&)> work,
                                MoveOnlyFunction<void(const Result<>&)> done) {
    ++submitted_;
    // Both functions may own locks, so they are destroyed before anyone hears that the job has finished.
    auto shared_work = std::make_shared<MoveOnlyFunction<Result<>(Renderer&)>>(std::move(work));
    started(for_short_jobs_)
        .submit([shared_work](Renderer& renderer) { return (*shared_work)(renderer); },
                [this, shared_work, done = std::move(done)](const Result<>& outcome) mutable {
                    *shared_work = nullptr;
                    std::exchange(done, nullptr)(outcome);
                    ++finished_;
                    while (!when_caught_up_.empty() && when_caught_up_.begin()->first <= finished_) {
                        when_caught_up_.extract(when_caught_up_.begin()).mapped()();
                    }
                    progressed.emit();
                });
}

void BackgroundRenderer::when_caught_up(MoveOnlyFunction<void()> then) {
    if (finished_ == submitted_) {
        then();
    } else {
        when_caught_up_.emplace(submitted_, std::move(then));
    }
}

Result<BufferRef> BackgroundRenderer::allocate(const BufferSpec& spec) const {
    BufferRef buffer = TRY(MemfdAllocator().allocate(spec, 0));
    const Buffer* raw = buffer.get();
    return BufferRef(raw, [disposer = disposer_, buffer = std::move(buffer)](const Buffer*) mutable {
        std::exchange(disposer, nullptr)->dispose(std::move(buffer));
    });
}

void BackgroundRenderer::copy_sources(std::span<RenderElement* const> elements,
                                      const Renderer& renderer) const {
    struct Sources {
        std::map<const Buffer*, std::vector<Texture*>> uses;
        std::int64_t pixels = 0;
    };
    std::map<Account, Sources> accounts;
    for (RenderElement* element : elements) {
        // A GPU reads a dma-buf far faster than the CPU could copy it.
        auto* texture = std::get_if<Texture>(&element->source);
        if (texture != nullptr && (!texture->buffer->is_dma_buf() || renderer.kind() == Composition::cpu)) {
            Sources& sources = accounts[element->account];
            std::vector<Texture*>& uses = sources.uses[texture->buffer.get()];
            // Each copy costs an fd and a mapping, however small it is.
            constexpr std::int64_t min_pixels = 64 << 10;
            const Size size = texture->buffer->size();
            sources.pixels += uses.empty() ? std::max(min_pixels, std::int64_t{size.width} * size.height) : 0;
            uses.push_back(texture);
        }
    }
    std::multimap<std::int64_t, const Sources*> by_pixels;
    for (const auto& [account, sources] : accounts) {
        by_pixels.emplace(sources.pixels, &sources);
    }
    std::int64_t pixels_left = 16 << 20;
    for (const auto& [pixels, sources] : by_pixels) {
        pixels_left -= pixels;
        if (pixels_left < 0) {
            return;
        }
        for (const auto& [original, uses] : sources->uses) {
            const auto copy =
                allocate({original->size(), original->format(), Usage::cpu_read | Usage::cpu_write});
            if (copy && copy_pixels(*original, **copy, rect_of(original->size()))) {
                for (Texture* texture : uses) {
                    texture->buffer = *copy;
                    texture->lock = nullptr;
                }
            }
        }
    }
}

void BackgroundRenderer::trim() {
    for (RenderThread* thread : {for_short_jobs_.get(), for_bands_.get()}) {
        if (thread != nullptr) {
            thread->trim();
        }
    }
}

}  // namespace surface::compositor
