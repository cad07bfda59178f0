#include "tests/display/kms/fake/kernel.h"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xf86drm.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "shared/fail.h"
#include "shared/format.h"
#include "tests/render/pictures.h"
#include "tests/render/sampler.h"

namespace surface::test::fake {
namespace {

constexpr unsigned long close_framebuffer = DRM_IOWR(0xD0, std::uint64_t);

template <class T>
std::span<const T> array_at(std::uint64_t address, std::size_t count) {
    return {std::bit_cast<const T*>(address), count};
}

}  // namespace

Kernel::Kernel(Table table, compositor::Clock& clock) : clock_(clock), model_(std::move(table)) {
    for (std::uint32_t crtc = Model::first_crtc; crtc < Model::first_crtc + model_.table.crtcs; ++crtc) {
        const auto on_time = [this, crtc] {
            const std::scoped_lock lock(mutex);
            flip(crtc);
            if (on_vblank) {
                on_vblank();
            }
        };
        heads_[crtc].vblank = std::make_unique<compositor::Timer>(clock, on_time);
    }
}

Kernel::~Kernel() {
    attach(nullptr, -1);
}

Fd Kernel::open() {
    std::array<int, 2> ends{};
    INVARIANT(::pipe2(ends.data(), O_CLOEXEC) == 0);
    events_ = Fd(ends[1]);
    attach(this, ends[0]);
    return Fd(ends[0]);
}

void Kernel::plug(int connector, const std::optional<Monitor>& monitor) {
    modes_.erase(connector);
    if (!monitor) {
        return;
    }
    for (const auto& [size, hertz] : monitor->modes) {
        const std::uint32_t type = modes_[connector].empty() ? DRM_MODE_TYPE_PREFERRED : 0;
        modes_[connector].push_back({.clock = static_cast<std::uint32_t>(hertz * 1000),
                                     .hdisplay = static_cast<std::uint16_t>(size.width),
                                     .htotal = 1000,
                                     .vdisplay = static_cast<std::uint16_t>(size.height),
                                     .vtotal = 1000,
                                     .type = type});
    }
    // The name is in the second of four descriptors, and ends with a newline and spaces.
    std::string edid(128, '\0');
    edid[75] = '\xfc';
    edid.replace(77, 13, (monitor->model + "\n            ").substr(0, 13));
    auto& values = model_.state[Model::first_connector + connector];
    values["EDID"] = monitor->model.empty() ? 0 : model_.add_blob(edid.data(), edid.size());
    values["panel orientation"] = monitor->orientation;
}

void Kernel::break_link(int connector) {
    model_.state[Model::first_connector + connector]["link-status"] = DRM_MODE_LINK_STATUS_BAD;
}

void Kernel::lose_state() {
    for (auto& [object, values] : model_.state) {
        for (const char* name : {"CRTC_ID", "FB_ID", "ACTIVE", "MODE_ID"}) {
            if (values.contains(name)) {
                values[name] = 0;
            }
        }
    }
    for (auto& [crtc, head] : heads_) {
        head.shown.clear();
    }
}

void Kernel::show_splash(int connector, int crtc, Color color) {
    const drm_mode_modeinfo& mode = modes_.at(connector).front();
    const std::uint32_t id = Model::first_crtc + crtc;
    model_.state[Model::first_connector + connector]["CRTC_ID"] = id;
    model_.state[id]["ACTIVE"] = 1;
    model_.state[id]["MODE_ID"] = model_.add_blob(&mode, sizeof mode);
    model_.state[id]["GAMMA_LUT"] = model_.add_blob(&color, sizeof color);
    // Use every plane that only this CRTC supports, so that a plane that the daemon leaves on is visible.
    for (std::uint32_t plane = Model::first_plane; const PlaneRow& row : model_.table.planes) {
        auto& values = model_.state[plane++];
        if (row.crtcs != 1U << crtc) {
            continue;
        }
        const Size size = row.kind == PlaneKind::primary ? Size{mode.hdisplay, mode.vdisplay} : Size{8, 8};
        const BufferRef pixels = make_dma_buf({size, row.formats.front()});
        encode(*pixels, rect_of(size), [color](int, int) { return color; }, {});
        model_.framebuffers[++model_.last_id] = {pixels};
        values["FB_ID"] = model_.last_id;
        values["CRTC_ID"] = id;
        values["SRC_X"] = values["SRC_Y"] = values["CRTC_X"] = values["CRTC_Y"] = 0;
        values["SRC_W"] = (values["CRTC_W"] = size.width) << 16U;
        values["SRC_H"] = (values["CRTC_H"] = size.height) << 16U;
        if (row.alpha) {
            values["alpha"] = 0xffff;
        }
    }
    note_modeset(id);
    heads_[id].shown = committed_planes(id);
    heads_[id].size = {mode.hdisplay, mode.vdisplay};
}

std::vector<ScannedPlane> Kernel::planes_on(int connector) const {
    const auto& values = model_.state.at(Model::first_connector + connector);
    const auto head = heads_.find(static_cast<std::uint32_t>(values.at("CRTC_ID")));
    const bool has_signal = head != heads_.end() && modes_.contains(connector) &&
                            values.at("link-status") == DRM_MODE_LINK_STATUS_GOOD;
    return has_signal ? head->second.shown : std::vector<ScannedPlane>();
}

BufferRef Kernel::screen(int connector) const {
    const std::vector<ScannedPlane> planes = planes_on(connector);
    const auto crtc =
        static_cast<std::uint32_t>(model_.state.at(Model::first_connector + connector).at("CRTC_ID"));
    return planes.empty() ? nullptr : scan_out(planes, heads_.at(crtc).size);
}

void Kernel::release_modesets() {
    holds_modesets = false;
    for (auto& [crtc, head] : heads_) {
        if (std::exchange(head.is_held, false)) {
            flip(crtc);
        }
    }
}

int Kernel::probe(drm_mode_get_connector& out) {
    std::unique_lock lock(mutex);
    if (const auto wait = on_probe; wait && out.count_modes == 0) {
        is_probing_ = true;
        lock.unlock();
        wait();
        lock.lock();
        is_probing_ = false;
    }
    return get_connector(out);
}

int Kernel::ioctl(unsigned long request, void* argument) {
    if (request == DRM_IOCTL_MODE_GETCONNECTOR) {
        return probe(*static_cast<drm_mode_get_connector*>(argument));
    }
    const std::scoped_lock lock(mutex);
    switch (request) {
    case DRM_IOCTL_SET_CLIENT_CAP:
    // A blob stays alive while the committed state refers to it.
    case DRM_IOCTL_MODE_DESTROYPROPBLOB:
    case close_framebuffer: return 0;
    case DRM_IOCTL_MODE_CREATEPROPBLOB: {
        auto& blob = *static_cast<drm_mode_create_blob*>(argument);
        blob.blob_id = model_.add_blob(std::bit_cast<const void*>(blob.data), blob.length);
        return 0;
    }
    case DRM_IOCTL_MODE_CREATE_DUMB: return create_dumb(*static_cast<drm_mode_create_dumb*>(argument));
    case DRM_IOCTL_PRIME_HANDLE_TO_FD: {
        auto& prime = *static_cast<drm_prime_handle*>(argument);
        prime.fd = ::fcntl(handles_.at(prime.handle).get(), F_DUPFD_CLOEXEC, 0);
        return 0;
    }
    case DRM_IOCTL_PRIME_FD_TO_HANDLE: return import(*static_cast<drm_prime_handle*>(argument));
    // Like i915.
    case DRM_IOCTL_MODE_MAP_DUMB:
        return origin_of(handles_.at(static_cast<drm_mode_map_dumb*>(argument)->handle)) == Origin::own
                   ? 0
                   : ENODEV;
    case DRM_IOCTL_GEM_CLOSE:
        return handles_.erase(static_cast<drm_gem_close*>(argument)->handle) > 0 ? 0 : EINVAL;
    case DRM_IOCTL_MODE_ADDFB2: return add_framebuffer(*static_cast<drm_mode_fb_cmd2*>(argument));
    case DRM_IOCTL_MODE_RMFB: return remove_framebuffer(*static_cast<std::uint32_t*>(argument));
    case DRM_IOCTL_MODE_ATOMIC: return atomic(*static_cast<drm_mode_atomic*>(argument));
    case DRM_IOCTL_CRTC_GET_SEQUENCE: {
        auto& out = *static_cast<drm_crtc_get_sequence*>(argument);
        const compositor::Vsync vsync = vsync_of(out.crtc_id);
        out.sequence_ns = (vsync.after(clock_.now()) - vsync.period).time_since_epoch().count();
        return model_.table.has_vblank && model_.table.counts_vblanks ? 0 : EOPNOTSUPP;
    }
    default: return query(request, argument);
    }
}

/// A dma-buf has one handle, however often it is imported.
int Kernel::import(drm_prime_handle& request) {
    const auto inode_of = [](int fd) {
        struct stat status{};
        INVARIANT(::fstat(fd, &status) == 0);
        return status.st_ino;
    };
    const auto known = std::ranges::find(handles_, inode_of(request.fd),
                                         [&](const auto& entry) { return inode_of(entry.second.get()); });
    request.handle = known != handles_.end() ? known->first : ++model_.last_id;
    handles_[request.handle] = Fd::duplicate(request.fd).value();
    return 0;
}

int Kernel::create_dumb(drm_mode_create_dumb& request) {
    if (allocations_to_fail > 0) {
        --allocations_to_fail;
        return ENOMEM;
    }
    request.pitch = request.width * request.bpp / 8;
    request.size = std::uint64_t{request.pitch} * request.height;
    request.handle = ++model_.last_id;
    handles_[request.handle] = make_dma_buf_memory(request.size);
    return 0;
}

int Kernel::add_framebuffer(drm_mode_fb_cmd2& request) {
    const Format format{request.pixel_format};
    const auto takes_it = [format](const PlaneRow& row) {
        return std::ranges::count(row.formats, format) > 0;
    };
    const Table& table = model_.table;
    const bool is_import = origin_of(handles_.at(request.handles[0])) == Origin::other_driver;
    const auto row_bytes = info_of(format).planes.front().row_bytes(static_cast<std::int32_t>(request.width));
    if (std::ranges::none_of(table.planes, takes_it) || (table.refuses_imports && is_import) ||
        (table.refuses_padding && std::cmp_not_equal(request.pitches[0], row_bytes))) {
        return EINVAL;
    }
    std::vector<BufferPlane> planes;
    planes.reserve(info_of(format).planes.size());
    for (std::size_t i = 0; i < info_of(format).planes.size(); ++i) {
        planes.push_back({Fd::duplicate(handles_.at(request.handles[i]).get()).value(), request.offsets[i],
                          request.pitches[i]});
    }
    const auto pixels = Buffer::import(
        {{static_cast<std::int32_t>(request.width), static_cast<std::int32_t>(request.height)}, format},
        std::move(planes));
    if (!pixels) {
        return EINVAL;
    }
    request.fb_id = ++model_.last_id;
    model_.framebuffers[request.fb_id] = {
        *pixels, (request.flags & DRM_MODE_FB_MODIFIERS) != 0 ? request.modifier[0] : 0, is_import,
        request.handles[1] != 0 && request.handles[1] != request.handles[0]};
    return 0;
}

/// Disables the plane that shows the framebuffer. If that is a primary plane, also disables the CRTC.
int Kernel::remove_framebuffer(std::uint32_t id) {
    for (auto& [crtc, head] : heads_) {
        const std::vector<std::uint32_t> planes = model_.planes_of(model_.state, crtc);
        const auto shows_it = [&](std::uint32_t plane) { return model_.state[plane]["FB_ID"] == id; };
        const auto user = std::ranges::find_if(planes, shows_it);
        if (user == planes.end()) {
            continue;
        }
        ++blocking_calls;
        const bool is_primary = model_.lit(model_.state, *user).row->kind == PlaneKind::primary;
        for (auto& [object, values] : model_.state) {
            if (object == *user || (is_primary && values.contains("CRTC_ID") && values["CRTC_ID"] == crtc)) {
                values["CRTC_ID"] = 0;
                if (values.contains("FB_ID")) {
                    values["FB_ID"] = 0;
                }
            }
        }
        if (is_primary) {
            model_.state[crtc]["ACTIVE"] = model_.state[crtc]["MODE_ID"] = 0;
        }
        head.awaited.clear();
        head.next = committed_planes(crtc);
        flip(crtc);
    }
    return model_.framebuffers.erase(id) > 0 ? 0 : ENOENT;
}

int Kernel::atomic(const drm_mode_atomic& request) {
    const auto has = [&request](std::uint32_t flag) { return (request.flags & flag) != 0; };
    if (!is_master) {
        return EACCES;
    }
    State next = model_.state;
    const auto objects = array_at<std::uint32_t>(request.objs_ptr, request.count_objs);
    const auto* property = std::bit_cast<const std::uint32_t*>(request.props_ptr);
    const auto* value = std::bit_cast<const std::uint64_t*>(request.prop_values_ptr);
    for (std::size_t i = 0; i < objects.size(); ++i) {
        for (std::uint32_t left = array_at<std::uint32_t>(request.count_props_ptr, objects.size())[i];
             left > 0; --left) {
            if (const int error = model_.set(next, objects[i], *property++, *value++)) {
                return error;
            }
        }
    }
    // Only the connection_mutex, which a probe holds, is needed for more than a moment.
    blocking_calls += is_probing_ && has(DRM_MODE_ATOMIC_ALLOW_MODESET) ? 1 : 0;
    tests += has(DRM_MODE_ATOMIC_TEST_ONLY) ? 1 : 0;
    if (const int error = model_.check(next)) {
        return error;
    }
    const std::set<std::uint32_t> crtcs = crtcs_touched(next, objects);
    const auto new_modes =
        std::ranges::count_if(crtcs, [&](std::uint32_t crtc) { return model_.needs_modeset(next, crtc); });
    if (new_modes > 0 && !has(DRM_MODE_ATOMIC_ALLOW_MODESET)) {
        return EINVAL;
    }
    if (has(DRM_MODE_ATOMIC_TEST_ONLY)) {
        return has(DRM_MODE_PAGE_FLIP_EVENT) ? EINVAL : 0;
    }
    return commit(request, std::move(next), crtcs, static_cast<int>(new_modes));
}

int Kernel::commit(const drm_mode_atomic& request, State next, const std::set<std::uint32_t>& crtcs,
                   int new_modes) {
    const auto stays_off = [&](std::uint32_t crtc) {
        return model_.state[crtc]["ACTIVE"] == 0 && next[crtc]["ACTIVE"] == 0;
    };
    if ((request.flags & DRM_MODE_PAGE_FLIP_EVENT) != 0 && std::ranges::any_of(crtcs, stays_off)) {
        return EINVAL;
    }
    const bool blocks = (request.flags & DRM_MODE_ATOMIC_NONBLOCK) == 0;
    const auto is_in_the_way = [&](const auto& entry) {
        const Head& head = entry.second;
        return head.next &&
               (crtcs.contains(entry.first) || (modesets_need_all_crtcs && (new_modes > 0 || head.is_held)));
    };
    if (!blocks && std::ranges::any_of(heads_, is_in_the_way)) {
        return EBUSY;
    }
    blocking_calls += blocks ? 1 : 0;
    if (commits_to_fail > 0) {
        --commits_to_fail;
        return commit_error;
    }
    ++commits;
    modesets += new_modes;
    std::set<std::uint32_t> with_new_mode = crtcs;
    std::erase_if(with_new_mode, [&](std::uint32_t crtc) { return !model_.needs_modeset(next, crtc); });
    model_.state = std::move(next);
    for (const std::uint32_t crtc : crtcs) {
        if (with_new_mode.contains(crtc)) {
            note_modeset(crtc);
        }
        start_flip(crtc, request, holds_modesets && new_modes > 0 && !blocks);
    }
    return 0;
}

void Kernel::note_modeset(std::uint32_t crtc) {
    Head& head = heads_[crtc];
    head.follows_modeset = true;
    for (const std::uint32_t id : model_.planes_of(model_.state, crtc)) {
        if (const LitPlane plane = model_.lit(model_.state, id); plane.row->kind == PlaneKind::primary) {
            head.primary_layout = {plane.format, plane.stride};
        }
    }
}

std::set<std::uint32_t> Kernel::crtcs_touched(const State& next,
                                              std::span<const std::uint32_t> objects) const {
    std::set<std::uint32_t> crtcs;
    for (const std::uint32_t object : objects) {
        for (const State* state : {&model_.state, &next}) {
            crtcs.insert(heads_.contains(object)
                             ? object
                             : static_cast<std::uint32_t>(state->at(object).at("CRTC_ID")));
        }
    }
    crtcs.erase(0);
    return crtcs;
}

void Kernel::start_flip(std::uint32_t crtc, const drm_mode_atomic& request, bool is_held) {
    Head& head = heads_[crtc];
    // A blocking commit waits for the previous commit.
    head.awaited.clear();
    flip(crtc);
    head.next = committed_planes(crtc);
    last_damage.clear();
    for (const std::uint32_t plane : model_.planes_of(model_.state, crtc)) {
        if (const auto fence = static_cast<int>(std::exchange(model_.state[plane]["IN_FENCE_FD"], ~0ULL));
            fence >= 0) {
            head.awaited.push_back(Fence::import(Fd::duplicate(fence).value()).value());
        }
        if (const auto blob =
                static_cast<std::uint32_t>(std::exchange(model_.state[plane]["FB_DAMAGE_CLIPS"], 0))) {
            for (std::size_t at = 0; at < model_.blobs[blob].size(); at += sizeof(drm_mode_rect)) {
                drm_mode_rect clip{};
                std::memcpy(&clip, &model_.blobs[blob][at], sizeof clip);
                last_damage.push_back(rect_between(clip.x1, clip.y1, clip.x2, clip.y2));
            }
        }
    }
    if (const std::uint64_t address = std::exchange(model_.state[crtc]["OUT_FENCE_PTR"], 0)) {
        head.out_fence = Fd(::eventfd(0, EFD_CLOEXEC));
        *std::bit_cast<std::int32_t*>(address) = ::fcntl(head.out_fence.get(), F_DUPFD_CLOEXEC, 0);
    }
    if ((request.flags & DRM_MODE_PAGE_FLIP_EVENT) != 0) {
        head.cookie = request.user_data;
    }
    head.is_held = is_held;
    if (is_held) {
        head.vblank->cancel();
    } else if ((request.flags & DRM_MODE_ATOMIC_NONBLOCK) != 0 && model_.state[crtc]["ACTIVE"] != 0) {
        await_vblank(crtc);
    } else {
        flip(crtc);
    }
}

compositor::Vsync Kernel::vsync_of(std::uint32_t crtc) const {
    const Duration period =
        Duration(std::chrono::seconds(1000)) / std::max(model_.mode_of(model_.state, crtc).clock, 1000U);
    return {Instant(phase), period + period_error};
}

void Kernel::await_vblank(std::uint32_t crtc) {
    const Instant now = clock_.now();
    const bool at_once =
        !model_.table.has_vblank && std::ranges::all_of(heads_[crtc].awaited, &Fence::signalled);
    const compositor::Vsync vsync = vsync_of(crtc);
    heads_[crtc].vblank->set(at_once ? now
                                     : vsync.after(now) + std::exchange(vblanks_to_miss, 0) * vsync.period);
}

void Kernel::flip(std::uint32_t crtc) {
    Head& head = heads_[crtc];
    std::erase_if(head.awaited, [](const Fence& fence) { return fence.signalled(); });
    if (!head.next) {
        return;
    }
    if (!head.awaited.empty()) {
        await_vblank(crtc);
        return;
    }
    const drm_mode_modeinfo mode = model_.mode_of(model_.state, crtc);
    head.shown = *std::exchange(head.next, std::nullopt);
    head.size = {mode.hdisplay, mode.vdisplay};
    if (const Fd fence = std::move(head.out_fence)) {
        ::eventfd_write(fence.get(), 1);
    }
    const auto cookie = std::exchange(head.cookie, std::nullopt);
    if (!cookie || std::exchange(events_to_lose, std::max(events_to_lose - 1, 0)) > 0) {
        return;
    }
    const Table& table = model_.table;
    const bool has_time = !std::exchange(head.follows_modeset, false) || table.has_time_after_modeset;
    const Instant stamp = has_time ? clock_.now() + (jitter ? jitter() : Duration::zero()) : Instant{};
    const auto time = std::chrono::duration_cast<std::chrono::microseconds>(stamp.time_since_epoch()).count();
    const drm_event_vblank event{.base = {DRM_EVENT_FLIP_COMPLETE, sizeof event},
                                 .user_data = *cookie,
                                 .tv_sec = static_cast<std::uint32_t>(time / 1'000'000),
                                 .tv_usec = static_cast<std::uint32_t>(time % 1'000'000),
                                 .sequence = table.has_vblank && table.counts_vblanks ? ++head.sequence : 0,
                                 .crtc_id = crtc};
    INVARIANT(::write(events_.get(), &event, sizeof event) > 0);
}

std::vector<ScannedPlane> Kernel::committed_planes(std::uint32_t crtc) const {
    std::vector<ScannedPlane> planes;
    for (const std::uint32_t plane : model_.planes_of(model_.state, crtc)) {
        const auto& values = model_.state.at(plane);
        const Table& table = model_.table;
        const LitPlane lit = model_.lit(model_.state, plane);
        const bool has_old_layout = table.programs_primary_at_modeset &&
                                    lit.row->kind == PlaneKind::primary &&
                                    heads_.at(crtc).primary_layout != std::pair{lit.format, lit.stride};
        planes.push_back({lit, model_.framebuffers.at(static_cast<std::uint32_t>(values.at("FB_ID"))).pixels,
                          values, has_old_layout || (table.garbles && table.garbles(lit))});
    }
    return planes;
}

}  // namespace surface::test::fake
