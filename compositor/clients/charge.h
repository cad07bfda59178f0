#pragma once

#include "shared/move_only_function.h"

namespace surface::compositor {

/// Something that counts against a limit, such as some fds or a layer. Destroying the charge refunds it.
class Charge {
public:
    Charge() = default;
    explicit Charge(MoveOnlyFunction<void()> refund) : refund_(std::move(refund)) {}
    Charge(Charge&&) noexcept = default;
    Charge& operator=(Charge&& other) noexcept {
        const Charge before(std::exchange(refund_, std::move(other.refund_)));
        return *this;
    }
    ~Charge() {
        if (refund_) {
            refund_();
        }
    }

    explicit operator bool() const { return static_cast<bool>(refund_); }

private:
    MoveOnlyFunction<void()> refund_;
};

}  // namespace surface::compositor
