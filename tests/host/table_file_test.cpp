#include "input/table_file.hpp"

#include "input/text_file.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;

std::vector<model::Point> points_in(const std::string& bytes) {
    Measurements read = parse_measurements(decode_text(bytes, "t.csv"), "t.csv", 100, false);
    return table_points(read, "t.csv");
}

std::string utf16(const std::string& ascii, bool big_endian) {
    std::string bytes;
    for (const char c : ascii) {
        bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
    }
    return bytes;
}

TEST(TableFile, ReadsTablesAsPeopleSaveThem) {
    const std::vector<model::Point> expected{{1, 0}, {2.5, 1.25}, {3, 2}};
    for (const std::string& bytes : std::vector<std::string>{
             "1,0\n2.5,1.25\n3,2", "headway,speed\r\n1,0\r\n2.5,1.25\r\n3,2\r\n",
             "\xEF\xBB\xBFHeadway (m);SPEED [m/s]\r1;0\r2,5;1,25\r3;2\r",
             "\xFF\xFE" + utf16("v\th\r\n0\t1\r\n1,25\t2,5\r\n2\t3\r\n", false),
             utf16("1 0\n2.5 1.25\n3 2\n", true),
             "Messung S\374d, 2024\n\nGeschwindigkeit;Abstand\n0;1\n1,25;2,5\n2;3\n",
             "  1,0   0\n  2,5   1,25\n  3,0   2\n",
             "speed (m/s)  headway (m)\n0 1\n1.25 2.5\n2 3\n",
             "# speed headway\n0 1\n1.25 2.5 # checked\n\n# the last\n2 3\n",
             "sep=,\nid,speed,note,headway\nm,m/s,,m\n"s +
                 "7,2,\"a, b\nc\",3\n,,,\n8,0,,1\n9,\"1,25\",x,\"2,5\"\n",
             "Speed limit,Speed,Headway\n9,0,1\n9,1.25,2.5\n9,2,3\n9,2,3\n",
             "My table\n1, 0,\n2.5, 1.25,\n3e0, +2,\nSource: a detector\n",
             ",headway_m,speed_mps\n0,1,0\n1,2.5,1.25\n2,3,2\n"}) {
        std::vector<model::Point> points;
        EXPECT_NO_THROW(points = points_in(bytes)) << bytes;
        EXPECT_EQ(points, expected) << bytes;
    }
}

TEST(TableFile, NamesTheLineAndTheCauseRatherThanGuess) {
    struct Case {
        std::string bytes;
        const char *place, *cause;
    };
    for (const Case& c : std::vector<Case>{
             {"1,5,0,2\n2,5,1,2\n", "t.csv:1", "no header"},
             {"headway,speed\n1,0\n2,5,1,25\n", "t.csv:3", "decimal commas"},
             {"headway;speed\n1;0\n1,250;2\n", "t.csv:3", "group thousands"},
             {"headway;speed\n1,5;0\n1.250;2\n", "t.csv:3", "group thousands"},
             {"foo,bar\n1,0\n2,1\n", "t.csv:1", "names headway and speed"},
             {"speed,bar\n1,0\n2,1\n", "t.csv:1", "names headway and speed"},
             {"O.5,0\n1,0\n2,1\n", "t.csv:1", "mend the row"},
             {"headway,speed,speed\n1,0,0\n2,1,1\n", "t.csv:1", "could both be the speed"},
             {"headway,speed\n1,\n2,1\n3,2\n", "t.csv:2", "not a number"},
             {"1,0\n2,nan\n3,2\n", "t.csv:2", "not a number"},
             {"headway,speed\n#DIV/0!,0\n2,1\n3,2\n", "t.csv:2", "not a number"},
             {"1 0\n#N/A 0.5\n2 1\n", "t.csv:2", "not a number"},
             {"1,0\nlane two\n3,2\n", "t.csv:2", "middle of the numbers"},
             {"1,0\n2,1\n1,0.5\n", "t.csv:3", "on line 1"},
             {"density,speed\n1,0\n2,1\n", "t.csv", "rondo fit"},
             {"1,0\n", "t.csv", "at least two"},
             {"", "t.csv", "no row with two numbers"},
             {"PK\3\4\0\0"s, "t.csv", "save it as CSV"}}) {
        EXPECT_THAT(message_of([&] { points_in(c.bytes); }),
                    AllOf(HasSubstr(c.place), HasSubstr(c.cause)))
            << c.bytes;
    }
}

TEST(TableFile, WarnsOfUnitsThatDoNotMatch) {
    const Measurements read =
        parse_measurements("headway (m),speed (km/h)\n1,0\n2,1\n", "t.csv", 100, false);
    EXPECT_THAT(read.clash_of_units("t.csv"), testing::Optional(HasSubstr("m and km/h")));
    EXPECT_EQ(read.units(), Units{});
}

}  // namespace
}  // namespace rondo::test
