// What surfacectl writes: listings and screenshots.

#include <sys/stat.h>

#include "tests/support/test.h"
#include "tests/surfacectl/rig.h"
#include "tools/surfacectl/listing.h"

namespace surface::test {
namespace {

const std::vector<LayerInfo> layers{
    {.id = LayerId{12},
     .name = "shadow",
     .kind = LayerKind::color,
     .parent = LayerId{1},
     .on_display = true,
     .pid = 70,
     .properties = {.z = -1, .color = {0, 0x10, 0xab, 0x80}},
     .bounds = {-4, 6, 10, 20}},
    {.id = LayerId{1},
     .name = "page",
     .on_display = true,
     .pid = 70,
     .uid = 1000,
     .properties =
         {.position = {1.5, 2}, .size = Size{30, 40}, .transform = Transform::rotate_90, .hidden = false},
     .visible = true,
     .bounds = {1, 2, 31, 40},
     .composition = Composition::cpu,
     .buffer = BufferSpec{{8, 6}, Format::xrgb8888},
     .frame_number = 9},
    {.id = LayerId{3}, .name = "two\nlines", .kind = LayerKind::container, .parent = LayerId{1}, .pid = 71},
    {.id = LayerId{4},
     .name = "guest",
     .parent = LayerId{99},
     .on_display = true,
     .pid = 8,
     .properties = {.hidden = false}},
};

TEST_CASE("the layer tree nests children and keeps its columns") {
    CHECK(ctl::layers_as_tree(layers) ==
          "ID  PID  KIND       Z   BOUNDS     VISIBLE   COMPOSITION  FRAME  NAME\n"
          "1   70   buffer     0   31x40+1+2  yes       cpu          9      page\n"
          "12  70   color      -1  10x20-4+6  hidden    -            -      ├─ shadow\n"
          "3   71   container  0   -          detached  -            -      └─ two\\x0alines\n"
          "4   8    buffer     0   -          no        -            -      guest\n");
}

TEST_CASE("the JSON keys and spellings of layers are the documented ones") {
    CHECK(ctl::layers_as_json({}) == "{\"layers\": []}\n");
    CHECK(
        ctl::layers_as_json(std::span(layers).first(2)) ==
        "{\"layers\": [\n"
        R"(  {"id":12,"name":"shadow","kind":"color","parent":1,)"
        R"("relative_to":null,"mirror_of":null,"on_display":true,"pid":70,"uid":0,)"
        R"("visible":false,"held":false,"stale":false,"focused":false,)"
        R"("bounds":[-4,6,10,20],"composition":"none","buffer":null,"frame_number":0,)"
        R"("shown_on":null,"plane":null,"no_plane":null,)"
        R"("position":[0,0],"matrix":[1,0,0,1],"z":-1,"size":null,"crop":null,"alpha":1,)"
        R"("color":"#0010ab80","transform":"normal","scaling_mode":null,"hidden":true,"opaque":false,)"
        R"("display":null,)"
        R"("secure":false,"color_matrix":null,"corner_radius":0,"background":null,"blur":0,)"
        R"("shadow_radius":0,"shadow_offset":[0,0],"shadow_color":"#00000080","frame_rate":null,)"
        R"("input_region":null,"focusable":false,"hold":null,"max_age":null,"fallback_color":null,"critical":false},)"
        "\n"
        R"(  {"id":1,"name":"page","kind":"buffer","parent":null,)"
        R"("relative_to":null,"mirror_of":null,"on_display":true,"pid":70,"uid":1000,)"
        R"("visible":true,"held":false,"stale":false,"focused":false,)"
        R"("bounds":[1,2,31,40],"composition":"cpu",)"
        R"("buffer":{"size":[8,6],"format":"XRGB8888"},"frame_number":9,)"
        R"("shown_on":null,"plane":null,"no_plane":null,)"
        R"("position":[1.5,2],"matrix":[1,0,0,1],"z":0,"size":[30,40],"crop":null,"alpha":1,)"
        R"("color":null,"transform":"90","scaling_mode":null,"hidden":false,"opaque":false,"display":null,)"
        R"("secure":false,"color_matrix":null,"corner_radius":0,"background":null,"blur":0,)"
        R"("shadow_radius":0,"shadow_offset":[0,0],"shadow_color":"#00000080","frame_rate":null,)"
        R"("input_region":null,"focusable":false,"hold":null,"max_age":null,"fallback_color":null,"critical":false})"
        "\n]}\n");
}

namespace fs = std::filesystem;

/// Runs a shell command in which "$1" is surfacectl and "$2" is `path`.
Outcome in_shell(const Rig& rig, const std::string& command, const std::string& path) {
    return run({"/bin/sh", "-c", command, "sh", built("SURFACECTL"), path}, rig.environment());
}

TEST_CASE("a screenshot goes to a file, standard output or a fifo alike") {
    const Rig rig;
    const auto show = rig.show(R"(layer = [{name = "page", color = "#123456"}])");
    REQUIRE(pixel_at(rig.screenshot(), 5, 5) == 0x123456);
    const std::string picture = rig.dir.read("screen.png");

    CHECK(rig.must({"screenshot", "-"}) == picture);
    CHECK(rig.must({"screenshot", "/dev/stdout"}) == picture);

    const std::string log = rig.dir.write("log", "before");
    CHECK(in_shell(rig, R"("$1" screenshot /dev/stdout >> "$2")", log).status == 0);
    CHECK(rig.dir.read("log") == "before" + picture);

    const std::string fifo = rig.dir / "fifo";
    REQUIRE(::mkfifo(fifo.c_str(), 0600) == 0);
    Process reader({"/bin/cat", fifo});
    rig.must({"screenshot", fifo});
    CHECK(reader.wait() == 0);
    CHECK(reader.output(Stream::out) == picture);
}

TEST_CASE("a screenshot keeps the mode of the file that it replaces, and the link to it") {
    const Rig rig;
    const std::string file = rig.dir.write("shots/old.png", "old");
    constexpr auto mode = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
    fs::permissions(file, mode);
    fs::create_symlink("shots/old.png", rig.dir / "latest.png");

    rig.must({"screenshot", rig.dir / "latest.png"});
    CHECK(fs::is_symlink(rig.dir / "latest.png"));
    CHECK(fs::status(file).permissions() == mode);
    CHECK(read_png(file).value().size == Size{64, 48});
}

TEST_CASE("a screenshot that cannot be written fails and leaves the old file intact") {
    const Rig rig;
    const std::string file = rig.dir.write("shots/old.png", "old");

    // Given a valid TMPDIR, ThreadSanitizer would write a file at start-up and hit the limit.
    const Outcome too_large = in_shell(rig, R"(ulimit -f 0; TMPDIR="$2" exec "$1" screenshot "$2")", file);
    CHECK(too_large.status == 1);
    CHECK_MENTIONS(too_large.err, "old.png: File too large");
    CHECK(rig.dir.read("shots/old.png") == "old");
    CHECK(std::distance(fs::directory_iterator(rig.dir / "shots"), {}) == 1);

    for (const std::string& path : {rig.dir / "absent/new.png", rig.dir / "shots"}) {
        const Outcome outcome = rig.ctl({"screenshot", path});
        CHECK(outcome.status == 1);
        CHECK_MENTIONS(outcome.err, "cannot write " + path);
    }
}

TEST_CASE("a listing that cannot be written fails") {
    const Rig rig;
    const Outcome outcome = in_shell(rig, R"(exec "$1" layers 1< "$2")", rig.dir.write("read-only", ""));
    CHECK(outcome.status == 1);
    CHECK_MENTIONS(outcome.err, "cannot write to standard output");
}

}  // namespace
}  // namespace surface::test
