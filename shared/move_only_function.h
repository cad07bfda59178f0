#pragma once

#include <functional>
#include <memory>
#include <utility>

namespace surface {

template <class Signature>
class MoveOnlyFunction;

/// Stands in for C++23's std::move_only_function: the callable may own things that cannot be copied.
template <class Returned, class... Parameters>
class MoveOnlyFunction<Returned(Parameters...)> {
public:
    MoveOnlyFunction() = default;
    MoveOnlyFunction(std::nullptr_t /*none*/) {}
    MoveOnlyFunction(std::function<Returned(Parameters...)> other)
        : body_(other ? wrap(std::move(other)) : nullptr) {}
    template <class Callable>
        requires(!std::is_same_v<Callable, MoveOnlyFunction> &&
                 std::is_invocable_r_v<Returned, Callable&, Parameters...>)
    MoveOnlyFunction(Callable callable) : body_(wrap(std::move(callable))) {}

    Returned operator()(Parameters... arguments) const {
        return body_->call(std::forward<Parameters>(arguments)...);
    }
    explicit operator bool() const { return body_ != nullptr; }

private:
    struct Body {
        virtual ~Body() = default;
        virtual Returned call(Parameters&&... arguments) = 0;
    };

    template <class Callable>
    struct BodyOf final : Body {
        explicit BodyOf(Callable given) : callable(std::move(given)) {}
        Returned call(Parameters&&... arguments) override {
            return callable(std::forward<Parameters>(arguments)...);
        }
        Callable callable;
    };

    template <class Callable>
    static std::unique_ptr<Body> wrap(Callable callable) {
        return std::make_unique<BodyOf<Callable>>(std::move(callable));
    }

    std::unique_ptr<Body> body_;
};

}  // namespace surface
