#pragma once

#include <map>
#include <set>
#include <vector>

#include "compositor/clients/privilege.h"
#include "compositor/core/layer_lifecycle.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/input/focus.h"
#include "compositor/windows/keyboard_pan.h"
#include "compositor/windows/supervision.h"
#include "compositor/windows/window.h"

namespace surface::compositor {

class Compositor;
class Input;

/// A client that places the windows instead of the rules. These calls must not re-enter Windows.
class WindowManager {
public:
    virtual ~WindowManager() = default;

    /// The window is new, or has changed.
    virtual void on_window(const WindowInfo& window) = 0;
    virtual void on_window_closed(LayerId window) = 0;
};

/// All toplevel windows. Each latched frame updates them from their rules, the displays and the focus.
class Windows {
public:
    /// How long a new window waits for the manager to give it a size. After that, the rules place the window.
    static constexpr Duration manager_timeout = std::chrono::seconds(2);

    Windows(Compositor& compositor, Clients& clients, Input& input, std::vector<WindowRule> rules);
    Windows(const Windows&) = delete;
    Windows& operator=(const Windows&) = delete;
    ~Windows() = default;

    /// Call it after each change of the rules or of the policy.
    void reconfigure(std::vector<WindowRule> rules);

    /// Announces all existing windows to the manager, and leaves them in place. New windows are hidden and
    /// have no size until the manager sets them up. Fails if there is already a manager.
    Result<> set_manager(WindowManager& manager, std::int32_t pid);
    /// Removes the manager. The rules place all windows again.
    void drop_manager();
    /// Asks the window's app to close the window.
    Result<> close(LayerId window);
    Result<> focus(LayerId window);
    /// Brings the window to the front of the windows with its z, and gives it the focus.
    Result<> activate(LayerId window);
    [[nodiscard]] Window* find(LayerId window) const;

    /// Apps may minimise their own windows only while a task bar can bring those back.
    void count_task_bar(int change);
    [[nodiscard]] bool has_task_bar() const { return task_bars_ > 0; }

    /// The window is new, may have changed, or is closing. Callbacks must defer their work.
    Signal<LayerId> changed;
    [[nodiscard]] const std::map<LayerId, Window*>& all() const { return windows_; }

    Supervision& supervision() { return supervision_; }

    void set_areas(const std::string& display, const DisplayAreas& areas);
    [[nodiscard]] DisplayAreas areas_of(const Viewport& viewport) const { return placer_.areas_of(viewport); }
    /// Updates the windows that a change of the scene, the displays or the focus has affected.
    void update();

private:
    friend class Window;

    Result<Window*> resolve(LayerId window) const;
    void on_applied(const SceneTransaction& transaction);
    void outdate_all();
    void outdate_dialogs_of(LayerId window);
    void outdate_by_focus();
    void update_keyboard_pan();
    [[nodiscard]] std::optional<KeyboardPan::Subject> find_pan_subject() const;

    Clock& clock_;
    const Scene& scene_;
    Outputs& outputs_;
    LayerLifecycle& lifecycle_;
    TransactionQueue& transaction_queue_;
    Focus& focus_;
    Idle& idle_;
    std::vector<WindowRule> rules_;
    const Policy& policy_;
    std::map<LayerId, Window*> windows_;
    WindowManager* manager_ = nullptr;
    std::int32_t manager_pid_ = 0;
    int task_bars_ = 0;
    Placer placer_;
    Supervision supervision_;
    const TextInput& text_input_;
    KeyboardPan keyboard_pan_;
    std::set<LayerId> outdated_;
    std::set<LayerId> focused_;                      ///< The windows that were focused at their last update.
    std::set<std::pair<LayerId, LayerId>> dialogs_;  ///< Each main window with each of its dialogs.
    std::vector<Viewport> viewports_;                ///< The displays at the last update.
    LogOnce log_once_;
    SignalConnection frame_issued_;
    SignalConnection applied_;
    SignalConnection fault_changed_;
};

}  // namespace surface::compositor
