#include "compositor/display/kms/find_card.h"

#include <glob.h>

#include <algorithm>
#include <filesystem>

#include "compositor/display/kms/libdrm.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor::kms {
namespace {

std::vector<std::string> all_cards() {
    glob_t found{};
    ::glob("/dev/dri/card[0-9]*", 0, nullptr, &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    ::globfree(&found);
    return paths;
}

Result<std::unique_ptr<Card>> open_card(const std::shared_ptr<Seat>& seat, const std::string& path,
                                        EventLoop& loop) {
    auto device = seat->open(path, Seat::Use::display);
    auto card = device ? Card::create(seat, std::move(*device), path, loop) : device.error();
    if (!card) {
        return within(printable(path), card.error());
    }
    return card;
}

}  // namespace

Result<std::unique_ptr<Card>> find_card(const Settings& settings, EventLoop& loop) {
    const std::vector<std::string> paths =
        settings.device.empty() ? all_cards() : std::vector{settings.device};
    if (paths.empty()) {
        return fail(ErrorCode::not_found, "there is no display device in /dev/dri");
    }
    const std::shared_ptr<Seat> seat = TRY(open_seat(settings.seat, loop));
    const std::string* usable = nullptr;
    std::string reasons;
    for (const std::string& path : paths) {
        auto card = open_card(seat, path, loop);
        if (!card) {
            reasons += (reasons.empty() ? "" : "; ") + card.error().message;
        } else if (paths.size() == 1 ||
                   std::ranges::any_of((*card)->connectors(), &Connector::is_connected)) {
            return card;
        } else if (usable == nullptr) {
            usable = &path;
        }
    }
    if (usable == nullptr) {
        return Error{ErrorCode::not_found, reasons};
    }
    return open_card(seat, *usable, loop);
}

Result<std::unique_ptr<Card>> reuse_card(Fd device, const Settings& settings, EventLoop& loop) {
    const std::unique_ptr<char, void (*)(void*)> path(::drmGetDeviceNameFromFd2(device.get()), std::free);
    std::shared_ptr<Seat> seat = TRY(open_seat(settings.seat, loop));
    if (std::error_code ignored;
        !path || !seat->is_direct() ||
        (!settings.device.empty() && !std::filesystem::equivalent(settings.device, path.get(), ignored))) {
        return Error{ErrorCode::not_found, "it has gone, or the configuration has changed"};
    }
    auto card = TRY(Card::create(std::move(seat), {std::move(device)}, path.get(), loop));
    card->free_stale_objects();
    return card;
}

}  // namespace surface::compositor::kms
