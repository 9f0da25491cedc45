// shoald, the server. docs/server.md is its manual.

#include "server/program/program.h"

// NOLINTNEXTLINE(bugprone-exception-escape): only a wrong flag table throws.
int main(int argc, char** argv) { return shoal::RunShoald(argc, argv); }
