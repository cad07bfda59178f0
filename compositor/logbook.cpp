#include "compositor/logbook.h"

#include <algorithm>

namespace surface::compositor {

void Logbook::Page::on_late(const FrameLog::Entry& entry) {
    if (book_ != nullptr) {
        book_->tell(&Witness::on_late, layer_, entry);
    }
}

void Logbook::Page::on_over(const FrameLog::Entry& entry) {
    if (book_ != nullptr) {
        book_->tell(&Witness::on_over, layer_, entry);
    }
}

Logbook::~Logbook() {
    for (const auto& [layer, page] : pages_) {
        page->book_ = nullptr;
    }
}

const std::shared_ptr<Logbook::Page>& Logbook::page(LayerId layer) {
    std::shared_ptr<Page>& page = pages_[layer];
    if (!page) {
        page = std::make_shared<Page>(*this, scene_.at(layer));
    }
    return page;
}

Logbook::Page* Logbook::find(LayerId layer) const {
    const auto entry = pages_.find(layer);
    return entry == pages_.end() ? nullptr : entry->second.get();
}

void Logbook::close(LayerId layer) {
    if (const auto node = pages_.extract(layer)) {
        node.mapped()->queue.clear();
        node.mapped()->set.clear();
        node.mapped()->book_ = nullptr;
    }
}

std::uint64_t Logbook::enter(LayerId layer, std::shared_ptr<Hold>& hold, const FramePlan& due) {
    struct Followed {
        Followed(std::shared_ptr<Hold> kept, std::shared_ptr<Page> of, std::uint64_t number)
            : hold(std::move(kept)), page(std::move(of)), entry(number) {}
        Followed(const Followed&) = delete;
        Followed& operator=(const Followed&) = delete;
        ~Followed() {
            if (page->book_ != nullptr) {
                page->set.released(entry, page->book_->clock_.now());
            }
        }

        std::shared_ptr<Hold> hold;
        std::shared_ptr<Page> page;
        std::uint64_t entry;
    };
    const std::shared_ptr<Page>& own = page(layer);
    const std::uint64_t entry = own->set.last_number() + 1;
    own->set.queued({{.frame_number = entry, .queued = clock_.now()}, due, own->layer_.owner.pid});
    Hold* const inner = hold.get();
    hold = {std::make_shared<Followed>(std::move(hold), own, entry), inner};
    return entry;
}

void Logbook::note_ready(LayerId layer, std::uint64_t entry, bool is_held_back) const {
    if (Page* own = find(layer)) {
        own->set.ready(entry, clock_.now());
        if (is_held_back) {
            own->set.held_back(entry);
        }
    }
}

void Logbook::note_applied(const SceneTransaction& transaction) {
    for (const auto& [layer, content, is_fallback] : transaction.frames) {
        Page* own = content && content->entry != 0 ? find(layer) : nullptr;
        if (own != nullptr && !std::exchange(own->awaits_latch_, true)) {
            to_latch_.push_back(layer);
        }
    }
    tell(&Witness::on_applied, transaction);
}

std::optional<FrameObserver> Logbook::latch(const Vsync& vblank,
                                            const std::function<bool(LayerId)>& is_home) {
    std::vector<std::pair<std::shared_ptr<Page>, std::uint64_t>> latched;
    latched.reserve(to_latch_.size());
    const Instant now = clock_.now();
    std::erase_if(to_latch_, [&](LayerId layer) {
        const auto found = pages_.find(layer);
        if (found == pages_.end()) {
            return true;
        }
        Page& own = *found->second;
        own.awaits_latch_ = !is_home(layer);
        if (const auto& content = own.layer_.content; !own.awaits_latch_ && content && content->entry != 0) {
            own.set.latched(content->entry, now, vblank);
            latched.emplace_back(found->second, content->entry);
        }
        return !own.awaits_latch_;
    });
    if (latched.empty()) {
        return std::nullopt;
    }
    return FrameObserver{.presented = [latched = std::move(latched)](const Presentation& shown) {
        for (const auto& [own, entry] : latched) {
            own->set.presented(entry, shown);
        }
    }};
}

}  // namespace surface::compositor
