#include <surface/injector.h>
#include <surface/session.h>

#include "libclient/connection/connection.h"
#include "shared/fail.h"

namespace surface {
namespace {

using wire::Inject;

Result<> inject(client::Connection& connection, Inject request) {
    TRY(request.check());
    return connection.request(std::move(request));
}

}  // namespace

Injector Session::injector(const std::string& display) {
    return {connection_, display};
}

Injector::Injector(std::shared_ptr<client::Connection> connection, std::string display)
    : connection_(std::move(connection)), display_(std::move(display)) {}

Result<> Injector::move_pointer(Point position) const {
    return inject(*connection_, {display_, Inject::Move{position}});
}

Result<> Injector::set_button(std::uint32_t button, bool pressed) const {
    return inject(*connection_, {display_, Inject::Button{button, pressed}});
}

Result<> Injector::scroll(Point notches) const {
    return inject(*connection_, {display_, Inject::Scroll{notches}});
}

Result<> Injector::touch(std::int32_t finger, Point position) const {
    return inject(*connection_, {display_, Inject::Touch{finger, position}});
}

Result<> Injector::lift(std::int32_t finger) const {
    return inject(*connection_, {display_, Inject::Lift{finger}});
}

Result<> Injector::set_key(std::uint32_t key, bool pressed) const {
    return inject(*connection_, {display_, Inject::Key{key, pressed}});
}

Result<> Injector::press(const std::vector<std::string>& keys) const {
    return inject(*connection_, {display_, Inject::Chords{keys}});
}

Result<> Injector::type(const std::string& text) const {
    return inject(*connection_, {display_, Inject::Text{text}});
}

}  // namespace surface
