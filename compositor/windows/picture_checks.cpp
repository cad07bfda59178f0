#include "compositor/windows/picture_checks.h"

#include <numeric>

#include "compositor/plan/candidate.h"
#include "compositor/windows/thumbnail.h"
#include "shared/limits.h"

namespace surface::compositor {
namespace {

constexpr Duration min_urgent_interval = std::chrono::milliseconds(50);
/// The pause after a check at full size. It is about 50 times as long as the check.
constexpr Duration pause_for_each_pixel = std::chrono::nanoseconds(125);
/// A copy costs about as much as a frame.
constexpr Duration copy_interval = std::chrono::seconds(2);
/// A window that takes longer to draw is judged by its thumbnail alone, and is not copied.
constexpr DrawCost max_full_size_cost = 16 * BackgroundRenderer::band_cost;

Result<> draw_whole(Renderer& renderer, const Snapshot& snapshot, const BufferRef& target) {
    RenderPass pass{.elements = snapshot.elements, .repaint = rect_of(target->size()), .target = target};
    if (target->format() == Format::argb8888) {
        pass.first_in_picture = 0;
    }
    TRY(renderer.draw(pass));
    return {};
}

bool is_opaque(const Snapshot& snapshot) {
    return std::ranges::any_of(snapshot.elements, [&](const RenderElement& element) {
        return element.covers() && !element.has_effects() && element.shape == Shape(rect_of(snapshot.size));
    });
}

}  // namespace

/// run() is called on the background thread, and nothing else uses the job meanwhile.
struct PictureChecks::Job {
    Snapshot small;
    std::optional<Snapshot> full_size{};
    BufferRef thumbnail{};
    bool checks_blank = false;
    std::vector<std::shared_ptr<const Thumbnail>> error_pictures{};
    Subject subject{};
    Instant start{};
    std::optional<Instant> changed_since{};
    BufferRef copy{};  ///< If this is null and `copy_spec` is set, run() allocates the buffer.
    std::optional<BufferSpec> copy_spec{};
    Charge copy_memory{};

    Verdict verdict = Verdict::good;
    bool has_copied = false;
    Duration time{};

    Result<> run(Renderer& renderer, const BackgroundRenderer& allocator) {
        TRY(draw_whole(renderer, small, thumbnail));
        const Mapping mapping = TRY(thumbnail->map(Access::read));
        const Thumbnail samples(mapping.pixels(), mapping.stride(), Thumbnail::size);
        if (std::ranges::any_of(error_pictures,
                                [&](const auto& error) { return error->is_matched_by(samples); })) {
            verdict = Verdict::error_picture;
        } else if (samples.has_one_color() && (checks_blank || samples.starts_neutral()) &&
                   TRY(confirm_one_color(renderer, allocator))) {
            verdict = checks_blank ? Verdict::blank : Verdict::start_up_page;
        }
        if (copy_spec &&
            (verdict == Verdict::good || (verdict == Verdict::start_up_page && !subject.is_starting))) {
            copy = copy ? copy : TRY(allocator.allocate(*copy_spec));
            TRY(draw_whole(renderer, *full_size, copy));
            has_copied = true;
        }
        return {};
    }

    /// A few words on a plain background can fall between the thumbnail's samples.
    Result<bool> confirm_one_color(Renderer& renderer, const BackgroundRenderer& allocator) const {
        if (!full_size) {
            return true;
        }
        const BufferRef picture =
            TRY(allocator.allocate({full_size->size, Format::xrgb8888, Usage::cpu_read}));
        TRY(draw_whole(renderer, *full_size, picture));
        const Mapping mapping = TRY(picture->map(Access::read));
        return has_one_color(mapping.pixels(), mapping.stride(), picture->size());
    }
};

PictureChecks::PictureChecks(const SupervisionContext& context, const SupervisionRule& rule, Owner owner,
                             Listener& listener)
    : context_(context),
      rule_(rule),
      owner_(owner),
      listener_(listener),
      timer_(context.clock, [this] { task_.request(1); }),
      task_(context.captures, owner.session, [this] { start(); }) {}

void PictureChecks::note_change() {
    if (!changed_since_) {
        changed_since_ = context_.clock.now();
        schedule();
    }
}

void PictureChecks::start_over() {
    job_.reset();
    thumbnail_.reset();
    last_check_ = next_copy_ = {};
    changed_since_ = changed_since_.value_or(context_.clock.now());
    schedule();
}

/// With several checks in each timeout, a picture is known to be bad before its timeout ends.
Duration PictureChecks::interval() const {
    const Duration for_errors = rule_.error_pictures.empty() ? Duration::max() : rule_.error_timeout;
    return std::min(rule_.blank_timeout.value_or(Duration::max()), for_errors) / 3;
}

void PictureChecks::schedule() {
    const std::optional<Subject> subject = listener_.subject();
    if (!subject) {
        changed_since_.reset();
    } else if (!job_ && changed_since_) {
        timer_.set(last_check_ + (subject->is_urgent ? std::min(urgent_interval_, interval()) : interval()));
    } else if (!job_ && awaits_copy_) {
        timer_.set(next_copy_);
    }
}

void PictureChecks::start() {
    const std::optional<Subject> subject = listener_.subject();
    if (job_) {
        return;
    }
    const auto changed_since = std::exchange(changed_since_, std::nullopt);
    if (!subject) {
        return;
    }
    last_check_ = context_.clock.now();
    const Scene& scene = context_.scene;
    const Output& output = context_.outputs.primary_for(subject->root);
    const auto flatten_to = [&](Size size) {
        return flatten_capture(scene, output.viewport(), {subject->root, subject->area, size});
    };
    Job job{.small = flatten_to(Thumbnail::size),
            .checks_blank = rule_.blank_timeout.has_value(),
            .error_pictures = rule_.error_pictures,
            .subject = *subject,
            .start = last_check_,
            .changed_since = changed_since};
    const auto is_protected = [&](const RenderElement& element) {
        return is_unreadable(element, output.readable_formats());
    };
    if (job.small.has_secure || std::ranges::any_of(job.small.elements, is_protected)) {
        finish(job, {});
        return;
    }

    const Matrix& matrix = scene.at(subject->root).properties.matrix;
    const double scale = output.viewport().scale * std::hypot(matrix.a, matrix.b);
    if (const Result<Size> size =
            picture_size({subject->area.width * scale, subject->area.height * scale}, output.viewport())) {
        Snapshot full_size = flatten_to(*size);
        const std::vector<DrawCost> costs = draw_costs(full_size.elements, rect_of(*size));
        if (std::reduce(costs.begin(), costs.end()) <= max_full_size_cost &&
            std::ranges::none_of(full_size.elements, is_protected)) {
            job.full_size = std::move(full_size);
            prepare_copy(job, *subject);
        }
    }

    BackgroundRenderer& background = context_.captures.renderer;
    job.thumbnail = thumbnail_;
    job_ = std::make_shared<Job>(std::move(job));
    auto work = [job = job_.get(), &background](Renderer& renderer) -> Result<> {
        const Instant begin = std::chrono::steady_clock::now();
        if (!job->thumbnail) {
            job->thumbnail = TRY(background.allocate({Thumbnail::size, Format::xrgb8888, Usage::cpu_read}));
        }
        Result<> outcome = job->run(renderer, background);
        job->time = std::chrono::steady_clock::now() - begin;
        return outcome;
    };
    // The callback keeps the job alive. If it is the only owner, this object has gone or has started over.
    background.submit(std::move(work), [this, job = job_](const Result<>& outcome) {
        if (job.use_count() > 1) {
            job_.reset();
            finish(*job, outcome);
        }
    });
}

void PictureChecks::prepare_copy(Job& job, const Subject& subject) {
    if (!subject.wants_copy || job.start < next_copy_) {
        return;
    }
    const Size size = job.full_size->size;
    const BufferSpec spec{size, is_opaque(*job.full_size) ? Format::xrgb8888 : Format::argb8888,
                          Usage::cpu_read};
    if (spare_) {
        // A placeholder, a display or a capture may still read the buffer.
        const BufferRef& buffer = spare_->parts.back().content->buffer;
        job.copy =
            spare_.use_count() == 1 && buffer.use_count() == 1 && buffer->spec() == spec ? buffer : nullptr;
        spare_.reset();
    }
    auto memory =
        context_.clients.charge(owner_.uid, Clients::Resource::buffer_bytes, 4ULL * size.width * size.height);
    if (!memory) {
        log_once_("cannot keep a window's last good picture: {}", memory.error().message);
        return;
    }
    job.copy_memory = std::move(*memory);
    job.copy_spec = spec;
}

void PictureChecks::finish(Job& job, const Result<>& outcome) {
    context_.captures.budgets.note_drawing(owner_.session, job.time);
    if (!outcome) {
        log_once_("cannot check a window's picture: {}", outcome.error().message);
    }
    thumbnail_ = job.thumbnail ? job.thumbnail : thumbnail_;
    const bool has_one_color = job.verdict == Verdict::blank || job.verdict == Verdict::start_up_page;
    const Size examined = has_one_color && job.full_size ? job.full_size->size : Size{};
    urgent_interval_ = std::max(min_urgent_interval, pause_for_each_pixel * examined.width * examined.height);
    is_copy_current_ = job.has_copied;
    if (job.has_copied) {
        auto still = std::make_shared<Still>(Still{.memory = std::move(job.copy_memory)});
        const Layer* root = context_.scene.find(job.subject.root);
        if (job.subject.has_backdrop && root != nullptr && root->properties.size) {
            still->add_color(*root->properties.size, {});
        }
        still->add_buffer(std::move(job.copy), job.subject.area);
        spare_ = std::exchange(copy_, std::move(still));
        copy_time_ = job.start;
        next_copy_ = job.start + copy_interval;
    }
    awaits_copy_ =
        job.subject.wants_copy && job.verdict == Verdict::good && !job.has_copied && job.start < next_copy_;
    listener_.on_verdict(job.verdict, job.changed_since.value_or(job.start));
    schedule();
}

}  // namespace surface::compositor
