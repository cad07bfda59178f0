#include "tools/surfacectl/scene_file.h"

#include <algorithm>
#include <map>
#include <set>

#include "shared/limits.h"
#include "shared/text.h"
#include "shared/toml/read.h"
#include "shared/toml/spelling.h"
#include "tools/surfacectl/output.h"
#include "tools/surfacectl/properties.h"

namespace surface::ctl {
namespace {

const TomlValue* find_key(const TomlValue::Table& table, std::string_view key) {
    const auto entry = std::ranges::find(table, key, &TomlEntry::key);
    return entry != table.end() ? &entry->value : nullptr;
}

Result<std::string> entry_text(const TomlEntry& entry) {
    auto text = entry.value.text();
    return text ? std::move(text) : within(entry.key, text.error());
}

class SceneReader {
public:
    explicit SceneReader(std::filesystem::path path) : path_(std::move(path)) {}

    Result<std::vector<SceneLayer>> run() && {
        for (const auto& [key, value] : TRY(read_toml_file(path_))) {
            if (key != "layer") {
                return at_line(path_, value.line,
                               fail(ErrorCode::invalid_argument,
                                    "unknown key {}: a scene file has only layers, each under [[layer]]",
                                    in_quotes(key)));
            }
            const auto* list = std::get_if<TomlValue::Array>(&value.data);
            if (list == nullptr) {
                return at_line(path_, value.line, value.mismatch("[[layer]], with two pairs of brackets"));
            }
            for (const TomlValue& layer : *list) {
                TRY(read_layer(layer));
            }
        }
        if (layers_.empty()) {
            return fail(ErrorCode::invalid_argument, "{}: it has no [[layer]]", printable(path_.native()));
        }
        for (const Link& link : links_) {
            TRY(resolve(link));
        }
        for (const Link& link : links_) {
            TRY(link.relation == Relation::parent ? check_ancestors(link) : check_link_cycle(link));
        }
        return std::move(layers_);
    }

private:
    struct Link {
        std::size_t layer;
        Relation relation;
        std::string target;
        int line;
    };

    struct Definition {
        std::size_t index;
        int line;
    };

    [[nodiscard]] Error error_in_layer(const SceneLayer& layer, int line, const Error& error) const {
        return at_line(path_, line,
                       layer.name.empty() ? error : within("layer " + in_quotes(layer.name), error));
    }

    Result<> read_layer(const TomlValue& value) {
        const auto* table = std::get_if<TomlValue::Table>(&value.data);
        if (table == nullptr) {
            return at_line(path_, value.line, value.mismatch("a layer's table"));
        }
        // Read the name and the kind first, because checking the other keys needs them.
        SceneLayer layer;
        if (const TomlValue* name = find_key(*table, "name")) {
            layer.name = name->text().value_or("");
        }
        if (find_key(*table, "image") != nullptr) {
            layer.kind = LayerKind::buffer;
        } else if (find_key(*table, "color") != nullptr) {
            layer.kind = LayerKind::color;
        }
        layer.change.set(&LayerProperties::hidden, false);

        for (const TomlEntry& entry : *table) {
            if (const auto read = read_entry(layer, entry); !read) {
                return error_in_layer(layer, entry.value.line, read.error());
            }
        }
        if (layer.name.empty()) {
            return at_line(path_, value.line, fail(ErrorCode::invalid_argument, "this layer has no name"));
        }
        layers_.push_back(std::move(layer));
        return {};
    }

    Result<> read_entry(SceneLayer& layer, const TomlEntry& entry) {
        if (entry.key == "name") {
            return define(TRY(entry_text(entry)), entry.value.line);
        }
        if (const auto relation = relation_of(entry.key)) {
            if (std::string target = TRY(entry_text(entry)); !target.empty()) {
                links_.push_back({layers_.size(), *relation, std::move(target), entry.value.line});
            }
            return {};
        }
        if (entry.key == "image") {
            layer.image = TRY(load_image(TRY(entry_text(entry))));
            return {};
        }
        if (entry.key == "color" && layer.kind == LayerKind::buffer) {
            return fail(ErrorCode::invalid_argument, "it has both color and image; use a layer for each");
        }
        TRY(read_property(layer.change, entry.key, entry.value, {"name", "image"}));
        // A transaction would refuse this. Only warn here, so that existing scene files still load.
        if (layer.kind == LayerKind::container && std::exchange(layer.change.values.opaque, false)) {
            const Error ignored{ErrorCode::invalid_argument,
                                "opaque is ignored, as a container has no pixels"};
            print_error(error_in_layer(layer, entry.value.line, ignored).message);
        }
        return layer.change.check_kind(layer.kind);
    }

    Result<> define(const std::string& name, int line) {
        TRY(check_options({.name = name}));
        const auto [first, is_new] = definitions_.try_emplace(name, Definition{layers_.size(), line});
        if (!is_new) {
            return fail(ErrorCode::invalid_argument, "duplicate name: line {} has it too",
                        first->second.line);
        }
        return {};
    }

    Result<std::shared_ptr<const PngImage>> load_image(const std::string& name) {
        if (name.empty() || name.find('\0') != std::string::npos) {
            return fail(ErrorCode::invalid_argument, "image: {} is not a file's name", in_quotes(name));
        }
        auto& image = images_[name];
        if (!image) {
            image = std::make_shared<const PngImage>(TRY(read_png(path_.parent_path() / name)));
        }
        return image;
    }

    /// Returns the layer of a resolved link that draws the other layer, and then that other layer.
    [[nodiscard]] std::pair<std::size_t, std::size_t> nesting_of(const Link& link) const {
        const std::size_t target = layers_[link.layer].links.at(link.relation);
        return link.relation == Relation::mirror_of ? std::pair{link.layer, target}
                                                    : std::pair{target, link.layer};
    }

    Result<> resolve(const Link& link) {
        if (const auto target = definitions_.find(link.target); target != definitions_.end()) {
            layers_[link.layer].links[link.relation] = target->second.index;
            const auto [outer, inner] = nesting_of(link);
            containers_[inner].push_back(outer);
            return {};
        }
        std::vector<std::string_view> names;
        for (const auto& [name, definition] : definitions_) {
            if (definition.index != link.layer) {
                names.push_back(name);
            }
        }
        return error_in_layer(layers_[link.layer], link.line,
                              fail(ErrorCode::not_found, "its {} {} is not in this file{}",
                                   relation_keys[static_cast<std::size_t>(link.relation)],
                                   in_quotes(link.target), did_you_mean(link.target, names)));
    }

    Result<> check_ancestors(const Link& link) const {
        const SceneLayer& layer = layers_[link.layer];
        std::vector<std::size_t> chain{link.layer};
        for (auto above = parent_of(link.layer); above; above = parent_of(*above)) {
            if (const auto again = std::ranges::find(chain, *above); again != chain.end()) {
                // A cycle further up is reported for a layer that is part of it.
                return again == chain.begin() ? error_in_layer(layer, link.line, cycle(chain)) : Result<>{};
            }
            chain.push_back(*above);
            if (std::ssize(chain) > limits::tree_depth) {
                return error_in_layer(
                    layer, link.line,
                    fail(ErrorCode::limit, "it lies more than {} layers deep", limits::tree_depth));
            }
        }
        return {};
    }

    [[nodiscard]] std::optional<std::size_t> parent_of(std::size_t index) const {
        const auto parent = layers_[index].links.find(Relation::parent);
        return parent == layers_[index].links.end() ? std::nullopt : std::optional(parent->second);
    }

    /// Fails if this `relative_to` or `mirror_of` relation would make a layer contain itself.
    Result<> check_link_cycle(const Link& link) const {
        const auto [outer, inner] = nesting_of(link);
        std::set<std::size_t> seen;
        for (std::vector<std::size_t> open{outer}; !open.empty();) {
            const std::size_t index = open.back();
            open.pop_back();
            if (index == inner) {
                return error_in_layer(
                    layers_[link.layer], link.line,
                    fail(ErrorCode::invalid_argument, "its {} {} forms a cycle",
                         relation_keys[static_cast<std::size_t>(link.relation)], in_quotes(link.target)));
            }
            if (const auto around = containers_.find(index);
                seen.insert(index).second && around != containers_.end()) {
                open.insert(open.end(), around->second.begin(), around->second.end());
            }
        }
        return {};
    }

    [[nodiscard]] Error cycle(const std::vector<std::size_t>& chain) const {
        std::string names;
        for (const std::size_t index : chain) {
            names += in_quotes(layers_[index].name) + " -> ";
        }
        return fail(ErrorCode::invalid_argument, "its parents form a cycle: {}{}", names,
                    in_quotes(layers_[chain.front()].name));
    }

    std::filesystem::path path_;
    std::vector<SceneLayer> layers_;
    std::map<std::string, Definition> definitions_;
    std::vector<Link> links_;
    /// For each layer, the layers that draw it: its parent, its `relative_to` target and its mirrors.
    std::map<std::size_t, std::vector<std::size_t>> containers_;
    std::map<std::string, std::shared_ptr<const PngImage>> images_;
};

}  // namespace

Result<std::vector<SceneLayer>> read_scene_file(const std::filesystem::path& path) {
    return SceneReader(path).run();
}

}  // namespace surface::ctl
