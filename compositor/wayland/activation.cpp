// xdg-activation: the app that the user is working with hands the focus to another window.

#include "compositor/wayland/activation.h"

#include <fmt/ranges.h>
#include <xdg-activation-v1-server.h>

#include <deque>

#include "compositor/input/input.h"
#include "compositor/wayland/client.h"
#include "compositor/wayland/globals.h"
#include "compositor/wayland/seat.h"
#include "compositor/wayland/toplevel.h"
#include "shared/secret.h"

namespace surface::compositor::wayland {
namespace {

/// Long enough for a large app to start on a small board.
constexpr Duration token_lifetime = std::chrono::seconds(30);
/// A client without the keyboard focus, such as a launcher in a panel, must ask this soon after a press.
constexpr Duration max_age_of_press = std::chrono::seconds(5);

/// The tokens that are valid, oldest first.
class Tokens {
public:
    void add(std::string token, ActivationRight right) {
        constexpr std::size_t max_tokens = 16;
        if (valid_.size() == max_tokens) {
            valid_.pop_front();
        }
        valid_.emplace_back(std::move(token), right);
    }

    /// A token works once.
    std::optional<ActivationRight> redeem(std::string_view token) {
        const auto found = std::ranges::find(valid_, token, &Entry::first);
        if (found == valid_.end()) {
            return std::nullopt;
        }
        const ActivationRight right = found->second;
        valid_.erase(found);
        return right;
    }

private:
    using Entry = std::pair<std::string, ActivationRight>;

    std::deque<Entry> valid_;
};

class TokenRequest final : public Object {
public:
    TokenRequest(const NewId& place, std::shared_ptr<Tokens> tokens)
        : Object(place, xdg_activation_token_v1_interface, &requests), tokens_(std::move(tokens)) {}

private:
    void set_serial(std::uint32_t serial, Object* /*seat*/) {
        if (check_unused()) {
            serial_ = serial;
        }
    }

    template <class Hint>
    void ignore(Hint /*hint*/) {
        std::ignore = check_unused();
    }

    /// A client that has no right to the focus gets a token too, but one that does nothing.
    void commit() {
        if (!check_unused()) {
            return;
        }
        is_used_ = true;
        const Result<Secret> secret = Secret::create();
        const std::string token = secret ? fmt::format("{:02x}", fmt::join(secret->bytes, "")) : "none";
        Seat& seat = client().seat();
        if (secret && (seat.keyboard().has_focus() ||
                       (serial_ && seat.is_of_user_action(*serial_, max_age_of_press)))) {
            const bool is_shell = client().privilege().has(Permission::shell);
            tokens_->add(token, {context().clock.now() + token_lifetime,
                                 is_shell ? std::nullopt : std::optional(client().owner().uid)});
        }
        xdg_activation_token_v1_send_done(resource(), token.c_str());
    }

    [[nodiscard]] bool check_unused() const {
        if (is_used_) {
            refuse(XDG_ACTIVATION_TOKEN_V1_ERROR_ALREADY_USED, "it has been committed already");
        }
        return !is_used_;
    }

    static constexpr struct xdg_activation_token_v1_interface requests = {
        handler<&TokenRequest::set_serial>, handler<&TokenRequest::ignore<const char*>>,
        handler<&TokenRequest::ignore<Surface*>>, handler<&TokenRequest::commit>, destroy_handler};

    std::shared_ptr<Tokens> tokens_;
    std::optional<std::uint32_t> serial_;
    bool is_used_ = false;
};

class Activation final : public Object {
public:
    Activation(const NewId& place, std::shared_ptr<Tokens> tokens)
        : Object(place, xdg_activation_v1_interface, &requests), tokens_(std::move(tokens)) {}

private:
    void get_token(std::uint32_t id) { create<TokenRequest>(child(id), tokens_); }

    void activate(const char* token, Surface* surface) {
        Toplevel* toplevel = surface->role() != nullptr ? surface->role()->toplevel() : nullptr;
        if (const auto right = tokens_->redeem(token); right && toplevel != nullptr) {
            toplevel->activate(*right);
        }
    }

    static constexpr struct xdg_activation_v1_interface requests = {
        destroy_handler, handler<&Activation::get_token>, handler<&Activation::activate>};

    std::shared_ptr<Tokens> tokens_;
};

}  // namespace

bool ActivationRight::is_valid(const Context& context) const {
    return context.clock.now() <= end && (!uid || uid == context.input.focus().user());
}

Global activation_global() {
    return {&xdg_activation_v1_interface, 1,
            [tokens = std::make_shared<Tokens>()](const NewId& place) { create<Activation>(place, tokens); }};
}

}  // namespace surface::compositor::wayland
