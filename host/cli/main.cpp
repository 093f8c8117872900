#include "cli/run.hpp"

int main(int count, char** words) { return rondo::cli::run({words, words + count}); }
