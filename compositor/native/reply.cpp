#include "compositor/native/reply.h"

#include "protocol/others.h"

namespace surface::compositor {

Reply::Reply(Client& client, wire::Serial serial, const wire::Apply& request)
    : client_(client.weak_from_this()),
      serial_(serial),
      wants_committed_(request.wants_committed),
      wants_presented_(request.wants_presented),
      wants_present_fence_(request.wants_present_fence),
      is_urgent_(!request.fences.empty() || request.hand_over || request.queue != 0) {
    for (const wire::Apply::Part& part : request.parts) {
        changes_ += part.changes.size() + part.links.size();
        is_urgent_ |= !part.frames.empty() || part.merged || wire::names_others(part);
    }
}

Reply::~Reply() {
    if (!is_settled_) {
        refuse({ErrorCode::abandoned, "the transaction into which this one was merged has been dropped"});
    }
}

void Reply::note_applied() {
    settle();
    if (const auto client = client_.lock()) {
        client->note_applied(serial_, changes_, is_urgent_);
    }
}

void Reply::refuse(const Error& error) {
    if (const auto client = client_.lock(); client && !std::exchange(is_settled_, true)) {
        client->answer({serial_, wire::Refused{error}});
    }
}

std::optional<FrameObserver> Reply::observer(const FrameTimeline& timeline, bool incomplete) const {
    if (!wants_committed_ && !wants_present_fence_ && !wants_presented_) {
        return std::nullopt;
    }
    FrameObserver observer;
    if (wants_committed_) {
        observer.committed = [weak = client_, serial = serial_](Instant latch_time) {
            if (const auto client = weak.lock()) {
                client->answer({serial, wire::Committed{latch_time}});
            }
        };
    }
    // Do not keep an fd in a backlog. A client with a backlog gets the event after the fence has signalled.
    const auto fence_is_owed = wants_present_fence_ ? std::make_shared<bool>(true) : nullptr;
    if (fence_is_owed) {
        observer.submitted = [weak = client_, serial = serial_, fence_is_owed](const Fence& fence) {
            const auto client = weak.lock();
            if (auto copy = fence.duplicate(); client && copy && !client->peer().has_backlog()) {
                client->answer({serial, wire::Submitted{std::move(*copy)}});
                *fence_is_owed = false;
            }
        };
    }
    observer.presented = [weak = client_, serial = serial_, wanted = wants_presented_, fence_is_owed,
                          timeline, incomplete, awaited = client()->await_frame()](Presentation shown) {
        const auto client = weak.lock();
        if (client && fence_is_owed && *fence_is_owed) {
            client->answer({serial, wire::Submitted{}});
        }
        if (client && wanted) {
            shown.lateness = blame(timeline, shown);
            shown.incomplete = incomplete;
            client->answer({serial, wire::Presented{shown}});
        }
    };
    return observer;
}

}  // namespace surface::compositor
