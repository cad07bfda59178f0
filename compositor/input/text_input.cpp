#include "compositor/input/text_input.h"

#include <cmath>

#include "compositor/scene/ancestors.h"
#include "shared/limits.h"

namespace surface::compositor {
namespace {

/// The keyboard still highlights the last key when a field closes itself after the last digit of a PIN.
constexpr Duration concealment_after_password = std::chrono::seconds(1);

}  // namespace

bool is_password(const TextField& field) {
    return field.purpose == TextPurpose::password || field.purpose == TextPurpose::pin ||
           has(field.hints, TextHints::hidden_text);
}

TextInput::TextInput(Clock& clock, const Scene& scene, const Outputs& outputs, LayerLifecycle& lifecycle,
                     CompositorEvents& events, const OutputLayout& layout, const Receivers& receivers,
                     const Focus& focus, const Pointer& pointer, const Touches& touches)
    : clock_(clock),
      scene_(scene),
      outputs_(outputs),
      lifecycle_(lifecycle),
      layout_(layout),
      receivers_(receivers),
      focus_(focus),
      pointer_(pointer),
      touches_(touches),
      end_of_concealment_(clock,
                          [this] {
                              if (touches_.is_any_down() || pointer_.is_pressed()) {
                                  end_of_concealment_.set(clock_.now() + concealment_after_password);
                              }
                              update();
                          }),
      layer_changed_(events.layer.connect(this, &TextInput::on_layer)) {}

void TextInput::on_layer(const Layer& layer, LayerEvent event) {
    if (event == LayerEvent::destroyed) {
        clear_field({layer.id, layer.owner.session});
        keyboard_layers_.erase(layer.id);
        concealed_.erase(layer.id);
    }
}

void TextInput::set_field(const InputTarget& owner, TextField field, Change change) {
    if (is_password(field)) {
        field.surrounding.reset();
    }
    const auto [entry, is_first] = fields_.try_emplace({owner.session, owner.layer});
    const bool is_new =
        is_first || change == Change::new_field || is_password(field) != is_password(entry->second.field);
    entry->second = {std::move(field), is_new ? ++last_activation_ : entry->second.activation,
                     change != Change::by_input_method};
}

std::size_t TextInput::other_fields_of(const InputTarget& owner) const {
    return std::distance(fields_.lower_bound({owner.session, {}}),
                         fields_.lower_bound({owner.session + 1, {}})) -
           fields_.count({owner.session, owner.layer});
}

void TextInput::update() {
    std::optional<Active> active = find_active();
    const bool has_changed = active != active_;
    active_ = std::move(active);
    if (has_changed) {
        active_changed.emit();
    }
    announce_keyboard_area();
    conceal_password();
}

std::optional<TextInput::Active> TextInput::find_active() const {
    const std::optional<InputTarget>& holder = focus_.holder();
    const auto found = holder ? fields_.find({holder->session, holder->layer}) : fields_.end();
    if (found == fields_.end()) {
        return std::nullopt;
    }
    const auto& [field, activation, is_changed_by_app] = found->second;
    const Viewport& viewport = outputs_.primary_for(holder->layer).viewport();
    return Active{*holder,
                  field,
                  activation,
                  is_changed_by_app,
                  viewport.shown_name(),
                  box_around(to_display(holder->layer, viewport).corners(field.cursor_rect))};
}

Affine TextInput::to_display(LayerId layer, const Viewport& viewport) const {
    const Affine to_layer = layout_.from_shared_space(layer, viewport.name).value_or(Affine{});
    return Affine::translation(-viewport.position.x, -viewport.position.y) *
           to_layer.inverse().value_or(Affine{});
}

void TextInput::edit(InputTarget target, const TextEdit& edit) {
    update();
    InputReceiver* receiver = active_ && active_->target == target ? receivers_.find(target) : nullptr;
    if (receiver != nullptr) {
        receiver->receive_text(target.layer, edit);
    }
}

void TextInput::announce_keyboard_area() {
    std::optional<std::pair<InputTarget, Rect>> area;
    if (const auto on_display = active_ ? keyboard_areas_.find(active_->display) : keyboard_areas_.end();
        on_display != keyboard_areas_.end() && !on_display->second.empty()) {
        const Affine map = to_display(active_->target.layer, layout_.viewport_of(active_->display));
        const RectF box = box_around(map.inverse().value_or(Affine{}).corners(on_display->second));
        const auto edge = [](double value) {
            return static_cast<std::int32_t>(
                std::lround(std::clamp<double>(value, -limits::coordinate, limits::coordinate)));
        };
        area = {active_->target,
                rect_between(edge(box.x), edge(box.y), edge(box.x + box.width), edge(box.y + box.height))};
    }
    const auto send = [this](const InputTarget& target, Rect rect) {
        if (InputReceiver* receiver = receivers_.find(target)) {
            receiver->receive_text(target.layer, KeyboardArea{rect});
        }
    };
    const auto before = std::exchange(announced_area_, area);
    if (before && (!area || area->first != before->first)) {
        send(before->first, {});
    }
    if (area && area != before) {
        send(area->first, area->second);
    }
}

/// The keyboard shows which keys are pressed, also by the position of a preview above the key. The app's own
/// layer shows the password only if the field does not hide its text.
void TextInput::conceal_password() {
    const bool is_for_password = active_ && is_password(active_->field);
    if (std::exchange(is_for_password_, is_for_password) && !is_for_password) {
        end_of_concealment_.set(clock_.now() + concealment_after_password);
    }
    std::set<LayerId> wanted = end_of_concealment_.is_set() ? concealed_ : std::set<LayerId>();
    if (is_for_password || end_of_concealment_.is_set()) {
        wanted.insert(keyboard_layers_.begin(), keyboard_layers_.end());
    }
    if (is_for_password && !has(active_->field.hints, TextHints::hidden_text)) {
        wanted.insert(active_->target.layer);
    }
    concealed_.insert(wanted.begin(), wanted.end());
    for (const LayerId layer : concealed_) {
        lifecycle_.set_override(layer, &Overrides::secure, wanted.contains(layer));
        if (keyboard_layers_.contains(layer)) {
            lifecycle_.set_override(layer, &Overrides::uncaptured, wanted.contains(layer));
        }
    }
    concealed_ = std::move(wanted);
}

bool TextInput::conceals(LayerId layer) const {
    return !concealed_.empty() &&
           find_upwards(scene_, layer, [this](LayerId id) { return concealed_.contains(id); });
}

}  // namespace surface::compositor
