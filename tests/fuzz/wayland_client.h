#pragma once

#include <wayland-util.h>

#include <array>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <surface/fd.h>

namespace surface::fuzz {

/// A Wayland request, as stored in a step. It names objects by their interface and their age instead of their
/// id, so that it still makes sense after the neighbouring steps have been mutated.
struct WaylandCall {
    /// These values of an integer stand for the serial of the last configure, and of the last press.
    static constexpr std::int32_t configure_serial = 0x464e4f43;
    static constexpr std::int32_t press_serial = 0x53455250;
    /// With this as its interface, the bytes of `arguments` are sent as they are.
    static constexpr std::uint8_t raw_bytes = 255;

    std::uint8_t interface = 0;  ///< An index into wayland_interfaces(), modulo their number.
    std::uint8_t age = 0;        ///< 0 is the newest object of that interface.
    std::uint8_t opcode = 0;
    std::uint8_t unused = 0;
    /// One for each argument that is not a new id or an fd. For an object it is the age, or negative for
    /// null. For a string it chooses one of a few.
    std::array<std::int32_t, 7> arguments{};
};

/// All interfaces that have requests and that the daemon serves.
std::span<const wl_interface* const> wayland_interfaces();

/// A client that speaks Wayland's wire format itself, as libwayland would refuse to send invalid requests. It
/// binds every global.
class WaylandClient {
public:
    explicit WaylandClient(Fd socket);

    /// Sends the fds whether or not the request takes them. False if there is no object for the call.
    bool send(const WaylandCall& call, const std::vector<Fd>& fds);
    /// Takes the events that have come. False once the connection has ended.
    bool read();
    [[nodiscard]] bool has_globals() const { return objects_.size() > 2; }

private:
    using Words = std::vector<std::uint32_t>;

    [[nodiscard]] std::uint32_t find(const wl_interface* interface, std::uint32_t age) const;
    std::uint32_t create(const wl_interface* interface);
    void write(std::uint32_t object, std::uint32_t opcode, const Words& arguments,
               const std::vector<Fd>& fds = {});
    void handle_event(std::uint32_t object, std::uint32_t opcode, std::span<const std::uint32_t> arguments);
    void bind(std::span<const std::uint32_t> global);

    Fd socket_;
    std::string input_;
    std::map<std::uint32_t, const wl_interface*> objects_;
    std::uint32_t last_id_ = 0;
    std::uint32_t configure_serial_ = 0;
    std::uint32_t press_serial_ = 0;
};

}  // namespace surface::fuzz
