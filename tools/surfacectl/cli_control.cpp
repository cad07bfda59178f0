// The administrative commands: focus, remove, disconnect and reload.

#include <pwd.h>

#include "shared/text.h"
#include "tools/surfacectl/cli.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/raw_session.h"

namespace surface::ctl {
namespace {

Result<> command_daemon(const SocketPath& socket, wire::RequestBody request) {
    TRY(TRY(RawSession::connect(socket)).call<wire::Done>(std::move(request)));
    return {};
}

Result<std::uint32_t> uid_named(const std::string& name) {
    if (const passwd* entry = ::getpwnam(name.c_str())) {
        return entry->pw_uid;
    }
    if (std::uint32_t uid = 0; CLI::detail::lexical_cast(name, uid)) {
        return uid;
    }
    return fail(ErrorCode::not_found, "this machine has no user {}", in_quotes(name));
}

}  // namespace

Action declare_focus(CLI::App& command) {
    command.description("Give the keyboard's focus to a layer or a window");
    command.footer(R"(It must be focusable, and some of it must be seen. Examples:
  surfacectl focus keypad
  surfacectl layers --json | jq -r '.layers[] | select(.focused) | .name')");
    const CLI::Option* layer = command.add_option("LAYER", "A name or an id")->required();
    return [=](const Daemon& daemon) {
        return daemon.run([&](Session& session) -> Result<> {
            const LayerInfo target = TRY(find_layer(TRY(session.layers()), layer->as<std::string>()));
            return session.focus_layer(session.control(target.id));
        });
    };
}

Action declare_remove(CLI::App& command) {
    command.description("Remove any client's layer, or a held one");
    command.footer(R"(A Wayland app cannot be told that it has lost a layer, so it is disconnected. Examples:
  surfacectl remove advert
  surfacectl remove id:42)");
    const CLI::Option* layer = command.add_option("LAYER", "A name or an id")->required();
    return [=](const Daemon& daemon) {
        return daemon.run([&](Session& session) -> Result<> {
            const LayerInfo target = TRY(find_layer(TRY(session.layers()), layer->as<std::string>()));
            return command_daemon(session.socket_path(), wire::RemoveLayer{target.id});
        });
    };
}

Action declare_disconnect(CLI::App& command) {
    command.description("End the connections of a process or a user");
    command.footer(
        R"(Their layers go too, also those that are held. `surfacectl clients` lists the clients. Examples:
  surfacectl disconnect 1234
  surfacectl disconnect --user guest)");
    CLI::Option* pid = command.add_option("PID", "The client's process")->check(CLI::Range(0, INT32_MAX));
    const CLI::Option* user = command.add_option("--user")
                                  ->description("All clients of this user")
                                  ->type_name("USER")
                                  ->excludes(pid);
    return [=](const Daemon& daemon) {
        if (user->count() == 0 && pid->count() == 0) {
            return report({ErrorCode::invalid_argument, "PID or --user is required; --help shows the usage"},
                          exit_wrong_call);
        }
        const bool by_user = user->count() > 0;
        const Result<std::uint32_t> id =
            by_user ? uid_named(user->as<std::string>()) : pid->as<std::uint32_t>();
        return status_of(id ? command_daemon(daemon.socket, wire::Disconnect{by_user, *id}) : id.error());
    };
}

Action declare_reload(CLI::App& command) {
    command.description("Have the daemon read its configuration again");
    command.footer(
        R"(Returns once the new configuration applies. After a mistake in the file, the old one stays. Examples:
  surfacectl reload
  cp new.toml /etc/surfaced/surfaced.toml && surfacectl reload)");
    return [](const Daemon& daemon) { return status_of(command_daemon(daemon.socket, wire::Reload{})); };
}

}  // namespace surface::ctl
