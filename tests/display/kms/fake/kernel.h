#pragma once

#include <cerrno>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <set>

#include "compositor/base/clock.h"
#include "compositor/schedule/vsync.h"
#include "tests/display/kms/fake/scanout.h"

namespace surface::test::fake {

struct Monitor {
    struct Mode {
        Size size;
        int hertz = 50;
    };
    std::vector<Mode> modes;  ///< The first mode is the preferred mode.
    std::string model{};
    int orientation = 0;  ///< The value of `panel orientation`.
};

/// A fake DRM device. The test program overrides ioctl(), so libdrm and the whole backend run as they do on a
/// real device. Its dma-bufs are memfds, and its fences are eventfds. Only one Kernel may exist at a time.
class Kernel {
public:
    Kernel(Table table, compositor::Clock& clock);
    Kernel(const Kernel&) = delete;
    Kernel& operator=(const Kernel&) = delete;
    ~Kernel();

    Fd open();
    /// Returns 0 or an errno value.
    int ioctl(unsigned long request, void* argument);

    /// Unplugs the connector if no monitor is given. No uevent is sent.
    void plug(int connector, const std::optional<Monitor>& monitor);
    void break_link(int connector);
    /// Turns all displays off, like a driver that restores nothing after a suspend.
    void lose_state();
    /// Enables the connector as firmware would: in its first mode, in one colour, and with a colour table.
    /// The primary plane has the first of its formats.
    void show_splash(int connector, int crtc, Color color);

    /// Returns the monitor's picture, or null if it gets no signal.
    [[nodiscard]] BufferRef screen(int connector) const;
    /// Returns the planes that are on the screen, bottom to top.
    [[nodiscard]] std::vector<ScannedPlane> planes_on(int connector) const;
    [[nodiscard]] const Model& model() const { return model_; }

    /// Completes the modesets that `holds_modesets` has delayed.
    void release_modesets();

    /// Guards everything against the backend's own thread.
    std::recursive_mutex mutex;

    // Slow hardware.
    std::function<void()> on_probe;  ///< Runs during each forced probe, without `mutex`, and may block.
    bool holds_modesets = false;
    bool modesets_need_all_crtcs = false;  ///< Like a driver that reallocates shared bandwidth.

    // Faults.
    bool is_master = true;
    int commits_to_fail = 0;
    int commit_error = EINVAL;
    int events_to_lose = 0;
    int allocations_to_fail = 0;
    int vblanks_to_miss = 0;  ///< Applies to the next commit.

    // Timing.
    Duration phase{};                  ///< The time of an arbitrary vblank.
    Duration period_error{};           ///< Relative to the mode's period.
    std::function<Duration()> jitter;  ///< Added to each timestamp.

    // Counters of the ioctls so far.
    int tests = 0;
    int commits = 0;
    int modesets = 0;
    /// Commits and tests for which a real kernel would have blocked the caller, and removals of framebuffers
    /// for which it would have blocked all CRTCs.
    int blocking_calls = 0;
    std::vector<Rect> last_damage;
    std::function<void()> on_vblank;  ///< Called when the fd may have become readable.

private:
    struct Head {
        std::vector<ScannedPlane> shown;
        Size size;
        // The commit that waits for a vblank.
        std::optional<std::vector<ScannedPlane>> next;
        std::vector<Fence> awaited;
        Fd out_fence;
        std::optional<std::uint64_t> cookie;
        std::unique_ptr<compositor::Timer> vblank;
        std::uint32_t sequence = 0;
        bool is_held = false;
        bool follows_modeset = false;
        std::pair<Format, std::uint32_t>
            primary_layout{};  ///< The format and the stride at the last modeset.
    };

    // In queries.cpp.
    int query(unsigned long request, void* argument);
    int get_connector(drm_mode_get_connector& out) const;
    int get_property(drm_mode_get_property& out) const;

    int probe(drm_mode_get_connector& out);
    void note_modeset(std::uint32_t crtc);
    int import(drm_prime_handle& request);
    int create_dumb(drm_mode_create_dumb& request);
    int add_framebuffer(drm_mode_fb_cmd2& request);
    int remove_framebuffer(std::uint32_t id);
    int atomic(const drm_mode_atomic& request);
    int commit(const drm_mode_atomic& request, State next, const std::set<std::uint32_t>& crtcs,
               int new_modes);
    [[nodiscard]] std::set<std::uint32_t> crtcs_touched(const State& next,
                                                        std::span<const std::uint32_t> objects) const;
    void start_flip(std::uint32_t crtc, const drm_mode_atomic& request, bool is_held);
    [[nodiscard]] compositor::Vsync vsync_of(std::uint32_t crtc) const;
    void await_vblank(std::uint32_t crtc);
    void flip(std::uint32_t crtc);
    [[nodiscard]] std::vector<ScannedPlane> committed_planes(std::uint32_t crtc) const;

    compositor::Clock& clock_;
    Model model_;
    Fd events_;
    bool is_probing_ = false;
    std::map<int, std::vector<drm_mode_modeinfo>> modes_;
    std::map<std::uint32_t, Head> heads_;
    std::map<std::uint32_t, Fd> handles_;
};

/// Makes a fake dma-buf, such as a decoder would export. The device reads it as linear, whatever its
/// modifier.
BufferRef make_dma_buf(const BufferSpec& spec, std::uint64_t modifier = linear_modifier);
/// Whether the memory counts as the fake device's own, or as imported from another driver.
enum class Origin : std::uint8_t { own, other_driver };
Fd make_dma_buf_memory(std::uint64_t bytes, Origin origin = Origin::own);
Origin origin_of(const Fd& memory);

/// Routes ioctl() on `fd` to the fake kernel. Null removes the route.
void attach(Kernel* kernel, int fd);

}  // namespace surface::test::fake
