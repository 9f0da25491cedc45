// The commands, in the order of the help. Each line names a function in
// shoal::cli that returns a std::unique_ptr<Command>.
SHOAL_COMMAND(NewRunCommand)
SHOAL_COMMAND(NewGenerateCommand)
SHOAL_COMMAND(NewEvalCommand)
