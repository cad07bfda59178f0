#include "compositor/native/tokens.h"

#include <algorithm>

#include "shared/fail.h"

namespace surface::compositor {

Result<> Tokens::check_unused(const Token& token) const {
    if (grants_.contains(token) || brokers_.contains(token)) {
        return Error{ErrorCode::invalid_argument, "the token's secret is in use: draw each at random"};
    }
    return {};
}

Result<> Tokens::add(const Token& token, Grant grant) {
    TRY(check_unused(token));
    grants_[token] = grant;
    return {};
}

Result<Tokens::Grant> Tokens::find(const Token& token) const {
    if (brokers_.contains(token)) {
        return Error{ErrorCode::permission_denied,
                     "the token is for producing into an app's queue, and names no layer"};
    }
    const auto found = grants_.find(token);
    if (found == grants_.end()) {
        return Error{
            ErrorCode::permission_denied,
            "the token is not valid: it was revoked, its layer or consumer has gone, or it never was one"};
    }
    return found->second;
}

void Tokens::revoke(const Token& token, bool keeps_frame) {
    const Grant grant = grants_.extract(token).mapped();
    ++revocations_;
    if (LayerQueue* queue = queues_.find(grant.layer)) {
        queue->revoke(token, keeps_frame);
    }
    cut_links(
        [&token](const LinkAuthority& authority) { return std::ranges::count(authority.tokens, token) > 0; });
}

void Tokens::revoke_control(std::uint32_t uid) {
    ++revocations_;
    cut_links([uid](const LinkAuthority& authority) { return authority.control_of == uid; });
}

std::set<std::uint32_t> Tokens::users_with_control_links() const {
    std::set<std::uint32_t> users;
    for (const auto& [key, link] : links_) {
        if (link.authority.control_of) {
            users.insert(*link.authority.control_of);
        }
    }
    return users;
}

void Tokens::cut_links(const std::function<bool(const LinkAuthority&)>& condition) {
    SceneTransaction cuts;
    std::erase_if(links_, [&](const auto& entry) {
        const bool is_revoked = condition(entry.second.authority);
        if (is_revoked && scene_.find(entry.first.first) != nullptr &&
            scene_.find(entry.second.target) != nullptr) {
            cuts.links.push_back({entry.first.first, std::nullopt, entry.first.second});
        }
        return is_revoked;
    });
    // Removing links cannot create a cycle, exceed the depth limit or break a restriction.
    INVARIANT(cuts.links.empty() || transaction_queue_.apply(cuts).has_value());
}

void Tokens::forget(LayerId layer, const std::set<Token>& tokens) {
    for (const Token& token : tokens) {
        grants_.erase(token);
    }
    links_.erase(links_.lower_bound({layer, Relation::parent}),
                 links_.upper_bound({layer, Relation::mirror_of}));
}

void Tokens::note(const SceneTransaction::Link& link, LinkAuthority authority) {
    links_.erase({link.layer, link.relation});
    // Prune stale entries, because forget() is not called for a Wayland client's layers.
    if (constexpr std::size_t slack = 1024; links_.size() > relation_keys.size() * scene_.size() + slack) {
        std::erase_if(links_,
                      [this](const auto& entry) { return scene_.find(entry.first.first) == nullptr; });
    }
    // Only links between sessions are recorded. A link within one session's layers survives revocation.
    if ((!authority.tokens.empty() || authority.control_of) &&
        link.target.value_or(display_root) != display_root &&
        scene_.at(link.layer).owner.session != scene_.at(*link.target).owner.session) {
        links_[{link.layer, link.relation}] = {*link.target, std::move(authority)};
    }
}

}  // namespace surface::compositor
