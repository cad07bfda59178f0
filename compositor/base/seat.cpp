#include "compositor/base/seat.h"

#include <fcntl.h>
#include <linux/input.h>
#include <linux/kd.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdlib>

extern "C" {
#include <libseat.h>
#include <xf86drm.h>
}

#include "compositor/base/log.h"
#include "shared/fail.h"
#include "shared/wait.h"

namespace surface::compositor {
namespace {

bool was_started_from_console() {
    const Fd terminal(::open("/dev/tty", O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    char type = 0;
    return terminal && ::ioctl(terminal.get(), KDGKBTYPE, &type) == 0;
}

/// Grabs a keyboard, so that keys typed for apps do not also reach a login prompt on the console. Other
/// devices, such as a power button, stay shared.
void grab_if_keyboard(int device) {
    unsigned long keys = 0;
    if (::ioctl(device, EVIOCGBIT(EV_KEY, sizeof keys), &keys) > 0 && ((keys >> KEY_ENTER) & 1U) != 0) {
        ::ioctl(device, EVIOCGRAB, 1);
    }
}

class DirectSeat final : public Seat {
public:
    [[nodiscard]] std::string description() const override { return "opened directly"; }
    [[nodiscard]] bool is_active() const override { return true; }
    [[nodiscard]] bool is_direct() const override { return true; }

    Result<SeatDevice> open(const std::string& path, Use use) override {
        Fd fd(::open(path.c_str(), O_RDWR | O_CLOEXEC | O_NONBLOCK));
        if (!fd) {
            return fail_errno("cannot open it");
        }
        // A user who started the daemon from the console needs the keyboard there to stop it.
        if (use == Use::input && !was_started_from_console()) {
            grab_if_keyboard(fd.get());
        }
        if (use == Use::display && ::drmIsMaster(fd.get()) == 0 && ::drmSetMaster(fd.get()) != 0) {
            return fail(
                ErrorCode::permission_denied,
                "another program, such as a compositor or a boot splash, has the display; stop it first");
        }
        return SeatDevice{std::move(fd)};
    }
};

class ManagedSeat final : public Seat {
public:
    static Result<std::unique_ptr<Seat>> create(EventLoop& loop) {
        static constexpr libseat_seat_listener listener{
            .enable_seat = [](libseat*, void* self) { static_cast<ManagedSeat*>(self)->set_active(true); },
            .disable_seat =
                [](libseat* seat, void* self) {
                    static_cast<ManagedSeat*>(self)->set_active(false);
                    ::libseat_disable_seat(seat);
                }};
        auto self = std::make_unique<ManagedSeat>();
        self->seat_.reset(::libseat_open_seat(&listener, self.get()));
        if (!self->seat_) {
            return fail_errno("libseat finds neither seatd nor a login session");
        }
        // Devices can be opened only while the seat is active, so wait for that.
        const int fd = ::libseat_get_fd(self->seat_.get());
        const Instant deadline = deadline_after(std::chrono::seconds(5));
        while (::libseat_dispatch(self->seat_.get(), 0) >= 0 && !self->active_ &&
               poll_until(fd, POLLIN, deadline)) {
        }
        if (!self->active_) {
            return fail(ErrorCode::permission_denied,
                        "another session has the seat; switch to this one first");
        }
        auto on_readable = [seat = self.get()](bool) { seat->dispatch(); };
        self->watch_ = TRY(loop.watch(fd, on_readable));
        return self;
    }

    [[nodiscard]] std::string description() const override { return "through libseat on " + name(); }
    [[nodiscard]] std::string name() const override { return ::libseat_seat_name(seat_.get()); }
    [[nodiscard]] bool is_active() const override { return active_; }

    Result<SeatDevice> open(const std::string& path, Use /*use*/) override {
        int fd = -1;
        const int id = ::libseat_open_device(seat_.get(), path.c_str(), &fd);
        if (id < 0) {
            return fail_errno("libseat cannot open it");
        }
        return SeatDevice{Fd(fd), {seat_.get(), CloseSeatDevice{id}}};
    }

private:
    void set_active(bool active) {
        if (std::exchange(active_, active) != active) {
            changed.emit();
        }
    }

    void dispatch() {
        if (::libseat_dispatch(seat_.get(), 0) < 0) {
            log("lost the connection to the seat's manager; the display stays ours for as long as the device "
                "allows");
            watch_ = {};
        }
    }

    std::unique_ptr<libseat, int (*)(libseat*)> seat_{nullptr, ::libseat_close_seat};
    Watch watch_;
    bool active_ = false;
};

/// Without a seat manager, libseat would start its built-in one, which takes over a virtual terminal.
bool has_seat_manager() {
    const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
    return is_set("LIBSEAT_BACKEND") || is_set("SEATD_SOCK") || is_set("XDG_SEAT") ||
           ::access("/run/seatd.sock", F_OK) == 0;
}

}  // namespace

void CloseSeatDevice::operator()(libseat* seat) const {
    ::libseat_close_device(seat, id);
}

Result<std::unique_ptr<Seat>> open_seat(SeatChoice choice, EventLoop& loop) {
    if (choice == SeatChoice::libseat || (choice == SeatChoice::automatic && has_seat_manager())) {
        return ManagedSeat::create(loop);
    }
    return std::make_unique<DirectSeat>();
}

}  // namespace surface::compositor
