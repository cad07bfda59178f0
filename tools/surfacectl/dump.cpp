#include "tools/surfacectl/dump.h"

#include <set>

#include "compositor/scene/fit.h"
#include "compositor/scene/resolved_state.h"
#include "shared/fail.h"
#include "shared/limits.h"
#include "shared/png/codec.h"
#include "shared/text.h"
#include "shared/toml/write.h"
#include "tools/surfacectl/listing.h"
#include "tools/surfacectl/output.h"

namespace surface::ctl {
namespace {

namespace fs = std::filesystem;
using compositor::Content;
using compositor::display_root;
using compositor::Layer;

class Dumper {
public:
    Dumper(compositor::Player& player, fs::path path)
        : player_(player),
          scene_(player.scene()),
          rotation_(player.viewport().rotation),
          path_(std::move(path)) {}
    Dumper(const Dumper&) = delete;
    Dumper& operator=(const Dumper&) = delete;
    ~Dumper() {
        for (const fs::path& image : new_images_) {
            std::error_code ignored;
            fs::remove(image, ignored);
        }
    }

    Result<> run() {
        if (path_ == "-") {
            return Error{ErrorCode::invalid_argument,
                         "a dump is several files, and cannot go to standard output"};
        }
        if (scene_.size() == 0) {
            return Error{ErrorCode::not_found, "there are no layers to dump"};
        }
        OutputFile file = TRY(OutputFile::open(path_));
        // Write the oldest layer first, because the file's order decides between layers with equal z.
        std::set<LayerId> ids;
        for (const auto& [id, layer] : scene_.layers()) {
            ids.insert(id);
        }
        ids.erase(display_root);
        for (const LayerId id : ids) {
            names_[id] = unique_name(scene_.at(id).name, id);
        }
        std::string text = fmt::format("# From `surfacectl dump`. The display was {}x{}.\n",
                                       player_.viewport().size().width, player_.viewport().size().height);
        // A scene file cannot express a detached layer, so such layers get a hidden parent.
        if (!scene_.orphans().empty()) {
            names_[display_root] = unique_name("(no parent)", display_root);
            text += fmt::format("\n[[layer]]\nname = {}\nhidden = true\n", toml_string(names_[display_root]));
        }
        for (const LayerId id : ids) {
            text += TRY(table_of(scene_.at(id)));
        }
        TRY(file.write(text));
        TRY(file.commit());
        new_images_.clear();
        return {};
    }

private:
    std::string unique_name(std::string_view own, LayerId id) {
        constexpr std::size_t longest = 255;
        constexpr std::size_t room_for_suffix = 48;
        std::string name = valid_utf8(own, longest);
        for (int tries = 0; name.empty() || !taken_.insert(name).second; ++tries) {
            name = fmt::format("{} #{}{}", valid_utf8(own, longest - room_for_suffix),
                               static_cast<std::uint64_t>(id), tries == 0 ? "" : fmt::format(".{}", tries));
        }
        return name;
    }

    Result<std::string> table_of(const Layer& layer) {
        std::string text = fmt::format("\n[[layer]]\nname = {}\n", toml_string(names_[layer.id]));
        const auto parent = !layer.parent                  ? display_root
                            : layer.parent == display_root ? std::nullopt
                                                           : layer.parent;
        for (std::size_t relation = 0; const auto& target : {parent, layer.anchor, layer.source}) {
            text +=
                target ? fmt::format("{} = {}\n", relation_keys[relation], toml_string(names_[*target])) : "";
            ++relation;
        }
        LayerProperties properties = layer.properties;
        bool is_color = layer.kind == LayerKind::color;
        const std::optional<Content>& shown = layer.shown();
        const auto fill_with = [&](Color color, Size size) {
            is_color = true;
            properties.color = color;
            properties.size = size;
            properties.color_matrix.reset();
        };
        properties.transform = Transform::normal;
        properties.scaling_mode.reset();
        if (shown) {
            const compositor::Fit fit = layer.is_stale
                                            ? compositor::fit_fallback(layer, rotation_)
                                            : compositor::fit_content(*shown, layer.properties, rotation_);
            if (scene_.is_secure(layer.id) || has(shown->buffer->spec().usage, Usage::protected_content)) {
                fill_with(Color{}, fit.size);
            } else if (!player_.has_pixels(layer)) {
                text += "# Its pixels were not stored.\n";
                properties.size = fit.size;
            } else {
                text += fmt::format("image = {}\n", toml_string(TRY(save_image(layer.id, *shown, fit.crop))));
                frame_image(properties, layer, *shown, fit);
            }
        } else if (layer.is_stale && properties.fallback_color) {
            const Size size = layer.content
                                  ? compositor::fit_content(*layer.content, layer.properties, rotation_).size
                                  : properties.size.value_or(Size{});
            properties.opaque = false;
            fill_with(*properties.fallback_color, size);
        } else {
            properties.hidden |= layer.is_stale;
        }
        // A dump is a still image that disappears with `surfacectl show`, so drop the lifetime properties.
        properties.hold = properties.max_age = std::nullopt;
        properties.fallback_color.reset();

        LayerChange change = LayerChange::leading_to(properties);
        change.set(&LayerProperties::hidden, properties.hidden);
        if (is_color) {
            change.set(&LayerProperties::color, properties.color);
        }
        return text + change_as_toml(change);
    }

    /// Sets the properties so that an image of the pixels in `fit.crop` appears where the frame did.
    void frame_image(LayerProperties& properties, const Layer& layer, const Content& content,
                     const compositor::Fit& fit) const {
        properties.transform = compositor::total_transform(content, layer.properties, rotation_);
        const ScalingMode mode = layer.properties.scaling_mode.value_or(content.scaling_mode);
        if (!layer.is_stale && mode == ScalingMode::no_scale_crop) {
            properties.scaling_mode = mode;
        } else {
            properties.size = fit.size;
        }
    }

    /// Returns the image's file name.
    Result<std::string> save_image(LayerId layer, Content content, Rect crop) {
        content.crop = crop;
        const BufferRef picture = TRY(player_.picture_of(content));
        std::string name =
            fmt::format("{}-{}-{:016x}.png", valid_utf8(path_.stem().native(), 200),
                        static_cast<std::uint64_t>(layer), TRY(recording::checksum_of(*picture)));
        const fs::path path = path_.parent_path() / name;
        if (std::error_code ignored; !fs::exists(path, ignored)) {
            new_images_.push_back(path);
        }
        TRY(write_png(path, *picture, Alpha::kept));
        return name;
    }

    compositor::Player& player_;
    const compositor::Scene& scene_;
    Transform rotation_;
    fs::path path_;
    std::map<LayerId, std::string> names_;
    std::set<std::string> taken_;
    std::vector<fs::path> new_images_;  ///< The destructor deletes these unless the scene file was written.
};

}  // namespace

Result<> dump_scene(compositor::Player& player, const fs::path& path) {
    return Dumper(player, path).run();
}

}  // namespace surface::ctl
