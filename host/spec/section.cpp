#include "spec/section.hpp"

#include <algorithm>

#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

std::string described(const toml::node& node) {
    if (const auto* text = node.as_string()) {
        return "the text " + excerpt(text->get());
    }
    return node.is_array()     ? "a list"
           : node.is_table()   ? "a table"
           : node.is_boolean() ? "true or false"
           : node.is_number()  ? "a number"
                               : "a date or time";
}

}  // namespace

std::string Section::spelt(std::string_view key) const {
    const bool is_start_file = name_ == "start" && key == "file";
    if (origin_.form == SpecOrigin::Form::keywords && !key.empty() && name_ != "units" &&
        !name_.starts_with("group") && !name_.starts_with("spread")) {
        const std::size_t dot = name_.find('.');  // inside a range
        return key == "kind"              ? name_
               : is_start_file            ? "start_file"
               : dot == std::string::npos ? std::string(key)
                                          : fmt::format("{}.{}", name_.substr(dot + 1), key);
    }
    if (origin_.form == SpecOrigin::Form::flags && (is_start_file || key == "columns")) {
        return is_start_file ? "--start-file" : "--columns";
    }
    if (origin_.form != SpecOrigin::Form::flags) {
        return name_ + (name_.empty() || key.empty() ? "" : ".") + std::string(key);
    }
    // These sections are each one option, with their keys inside.
    const bool is_one_option = is_among(name_, "ov driver group spread");
    std::string flag(is_one_option || key == "kind" ? std::string_view(name_) : key);
    std::ranges::replace(flag, '_', '-');
    const bool is_inside =
        is_one_option && !key.empty() && key != "kind" && (key != "law" || name_ != "driver");
    return fmt::format("--{}{}", flag, is_inside ? fmt::format(": {}", key) : "");
}

std::string Section::placed(const toml::node& node, std::string_view key,
                            std::string_view problem) const {
    const std::string path = spelt(key);
    if (origin_.form != SpecOrigin::Form::file) {
        return fmt::format("{}: {}", path, problem);
    }
    return fmt::format("{}:{}: {}{}{}", origin_.name, std::max(node.source().begin.line, 1U), path,
                       path.empty() ? "" : ": ", problem);
}

std::string Section::placed(std::string_view key, std::string_view problem) const {
    const toml::node* node = table_.get(key);
    return placed(node == nullptr ? table_ : *node, key, problem);
}

std::string Section::setting(std::string_view key, const KeyValue& value) const {
    const std::string text =
        std::visit([](const auto& own) { return fmt::format("{}", own); }, value);
    const std::string quoted = std::holds_alternative<std::string>(value) ? '"' + text + '"' : text;
    return origin_.form == SpecOrigin::Form::flags ? fmt::format("{} {}", spelt(key), text)
           : origin_.form == SpecOrigin::Form::keywords
               ? fmt::format("{}={}", spelt(key), quoted)
               : fmt::format("{} = {} under [{}]", key, quoted, name_);
}

void Section::reject(const toml::node& node, std::string_view key, std::string_view problem) const {
    throw InputError(placed(node, key, problem));
}

void Section::reject(std::string_view key, std::string_view problem) const {
    throw InputError(placed(key, problem));
}

std::vector<std::string> Section::keys() const {
    std::vector<std::string> keys;
    for (const auto& entry : table_) {
        keys.emplace_back(entry.first.str());
    }
    return keys;
}

void Section::allow_only(const std::vector<std::string>& keys) const {
    for (const auto& [key, node] : table_) {
        if (std::ranges::find(keys, key.str()) == keys.end()) {
            const Key* known = origin_.form == SpecOrigin::Form::file ? find_key(key) : nullptr;
            reject(node, key.str(),
                   known != nullptr && known->name == key.str() && known->section != name_ &&
                           !is_among(name_, "group spread")
                       ? fmt::format("this key belongs under [{}]; move it there", known->section)
                       : "unknown key; " + suggest(key.str(), keys));
        }
    }
}

void Section::require(std::string_view key, std::string_view example) const {
    if (!has(key)) {
        reject(key, fmt::format("missing, and is required; add, for example, {}", example));
    }
}

double Section::checked(const toml::node& node, std::string_view key, const Rule& rule) const {
    if (!node.is_number()) {
        const bool quoted_number = node.is_string() && parse_number(node.as_string()->get());
        reject(node, key,
               fmt::format("expected a number, got {}; {}", described(node),
                           quoted_number ? "remove the quotes" : "write one, such as 2"));
    }
    const double value = node.is_integer() ? static_cast<double>(node.as_integer()->get())
                                           : node.as_floating_point()->get();
    const auto demand = [&](bool met, std::string_view wanted) {
        if (!met) {
            reject(node, key, fmt::format("{} is not allowed; use {}", value, wanted));
        }
    };
    demand(std::isfinite(value), "a finite number");
    demand(!rule.whole || value == std::floor(value), "a whole number");
    demand(rule.domain != model::Domain::positive || value > 0, "a number above 0");
    demand(rule.domain != model::Domain::non_negative || value >= 0, "0 or more");
    demand(rule.domain != model::Domain::positive || value >= 1e-100, "at least 1e-100");
    demand(value >= rule.least, fmt::format("at least {}", rule.least));
    demand(value <= rule.most, fmt::format("at most {}, the limit", rule.most));
    return value;
}

std::optional<Values> Section::values(const Key& key) const {
    const toml::node* node = table_.get(key.name);
    if (node == nullptr || !key.member.set) {
        return std::nullopt;
    }
    if (key.member.is_flag) {
        if (!node->is_boolean()) {
            reject(key.name,
                   fmt::format("got {}; use true or false, without quotes", described(*node)));
        }
        return Values(node->value_or(false) ? 1.0 : 0.0);
    }
    if (key.section == "run" && (node->is_array() || node->is_table())) {
        reject(key.name, fmt::format("takes one {}, not a list; only keys of [ring], [[ov]], "
                                     "[driver], [[group]], [spread] and [start] can be axes",
                                     key.words.empty() ? "number" : "value"));
    }
    return key.words.empty() ? numbers(key.name, key.rule) : words(key.name, key.words);
}

std::vector<const toml::node*> Section::items(std::string_view key) const {
    const toml::node& node = table_.at(key);
    if (!node.is_array()) {
        return {&node};
    }
    std::vector<const toml::node*> items;
    for (const toml::node& item : *node.as_array()) {
        items.push_back(&item);
    }
    if (items.empty()) {
        reject(key, "the list is empty; give at least one value");
    }
    return items;
}

Values Section::range(const toml::table& table, std::string_view key, const Rule& rule) const {
    const Section ends(table, fmt::format("{}.{}", name_, key), origin_);
    ends.allow_only({"from", "to", "count", "scale"});
    for (const char* needed : {"from", "to", "count"}) {
        ends.require(needed, "{ from = 1, to = 2, count = 11 }");
    }
    if (table["count"].value<double>() == 0.0) {
        ends.reject("count", "the range is empty; use a count of at least 1");
    }
    const Rule count_rule{model::Domain::any, true, 1, static_cast<double>(limits::rings)};
    const Values::Range range{
        ends.checked(table.at("from"), "from", rule), ends.checked(table.at("to"), "to", rule),
        static_cast<std::uint64_t>(ends.checked(table.at("count"), "count", count_rule)),
        !ends.text("scale").empty() && ends.words("scale", {"linear", "log"})->at(0) == 1,
        rule.whole};
    if (range.logarithmic && (range.from <= 0 || range.to <= 0)) {
        reject(key, "a log range needs both ends above 0; raise them or drop the scale");
    }
    if (range.count == 1 && range.from != range.to) {
        reject(key, "one value cannot include both ends; use a count of at least 2, or a list");
    }
    if (range.count > 1 && range.from == range.to) {
        reject(key, "the range is empty: from equals to; move them apart or give one number");
    }
    Values values(range);
    // Values lie closest at the ends, and once they are 1 apart rounding keeps them distinct.
    const std::uint64_t checked_places = rule.whole ? std::min<std::uint64_t>(range.count, 1e5) : 0;
    bool repeats = rule.whole && static_cast<double>(range.count - 1) > values.max() - values.min();
    for (std::uint64_t i = 1; i < checked_places && !repeats; ++i) {
        repeats = values.at(i) == values.at(i - 1) ||
                  values.at(range.count - i) == values.at(range.count - i - 1);
    }
    if (repeats) {
        reject(key, "rounded to whole numbers, the range repeats a value; lower the count");
    }
    return values;
}

std::optional<Values> Section::numbers(std::string_view key, const Rule& rule) const {
    const toml::node* node = table_.get(key);
    if (node == nullptr) {
        return std::nullopt;
    }
    if (node->is_table()) {
        return range(*node->as_table(), key, rule);
    }
    std::vector<double> list;
    for (const toml::node* item : items(key)) {
        list.push_back(checked(*item, key, rule));
    }
    return node->is_array() ? Values(std::move(list)) : Values(list.front());
}

std::vector<std::string> Section::strings(std::string_view key) const {
    std::vector<std::string> strings;
    for (const toml::node* item : items(key)) {
        if (!item->is_string()) {
            reject(*item, key, fmt::format("got {}; use text in quotes", described(*item)));
        }
        strings.push_back(item->as_string()->get());
    }
    return strings;
}

std::string Section::text(std::string_view key) const {
    if (has(key) && table_.at(key).is_array()) {
        reject(key, "takes one value, not a list; run a sweep for each");
    }
    return has(key) ? strings(key).front() : "";
}

std::optional<Values> Section::words(std::string_view key,
                                     const std::vector<std::string>& choices) const {
    if (!has(key)) {
        return std::nullopt;
    }
    std::vector<double> places;
    for (const std::string& word : strings(key)) {
        const auto found = std::ranges::find(choices, word);
        if (found == choices.end()) {
            reject(key, fmt::format("{} is unknown; {}", excerpt(word), suggest(word, choices)));
        }
        places.push_back(static_cast<double>(found - choices.begin()));
    }
    return table_.at(key).is_array() ? Values(std::move(places)) : Values(places.front());
}

}  // namespace rondo
