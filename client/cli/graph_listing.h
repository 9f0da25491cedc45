#ifndef SHOAL_CLIENT_CLI_GRAPH_LISTING_H_
#define SHOAL_CLIENT_CLI_GRAPH_LISTING_H_

#include <span>

#include "client/cli/command.h"
#include "client/cpp/types.h"

namespace shoal::cli {

// Prints each graph with the options in force, as a table or as JSON.
void PrintGraphs(std::span<const client::GraphInfo> graphs,
                 const Globals& globals);

}  // namespace shoal::cli

#endif  // SHOAL_CLIENT_CLI_GRAPH_LISTING_H_
