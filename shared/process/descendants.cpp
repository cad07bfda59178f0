#include "shared/process/descendants.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

namespace surface {

std::set<pid_t> find_descendants(pid_t ancestor) {
    std::multimap<pid_t, pid_t> children;
    std::error_code error;
    for (std::filesystem::directory_iterator entry("/proc", error), end; !error && entry != end;
         entry.increment(error)) {
        const auto pid = static_cast<pid_t>(std::strtol(entry->path().filename().c_str(), nullptr, 10));
        // The file starts with "PID (NAME) STATE PARENT", and the name can have any characters.
        std::string stat;
        if (pid > 0 && std::getline(std::ifstream(entry->path() / "stat"), stat, '\0')) {
            std::istringstream fields(stat.substr(stat.rfind(')') + 1));
            char state = 0;
            if (pid_t parent = 0; fields >> state >> parent) {
                children.emplace(parent, pid);
            }
        }
    }
    std::set<pid_t> descendants;
    for (std::vector<pid_t> parents{ancestor}; !parents.empty();) {
        const auto [first, last] = children.equal_range(parents.back());
        parents.pop_back();
        for (auto child = first; child != last; ++child) {
            if (descendants.insert(child->second).second) {
                parents.push_back(child->second);
            }
        }
    }
    return descendants;
}

}  // namespace surface
