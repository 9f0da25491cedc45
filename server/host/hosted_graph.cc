#include "server/host/hosted_graph.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/notification.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/base/log.h"
#include "server/host/erasure.h"
#include "server/host/node_finder.h"

namespace shoal {
namespace {

using Cause = PauseRecord::Cause;
using State = GraphStatus::State;

}  // namespace

std::shared_ptr<HostedGraph> HostedGraph::Open(
    HostServices& services, std::unique_ptr<GraphStore> store,
    std::shared_ptr<InputLog> log) {
  const absl::StatusOr<GraphControl> control = store->ReadControl();
  std::shared_ptr<HostedGraph> graph(
      new HostedGraph(std::make_shared<GraphContext>(services, std::move(store),
                                                     std::move(log))));
  const absl::StatusOr<LatestSettings> latest =
      control.ok() && control->crashes > 0 ? graph->ReadSettings()
                                           : LatestSettings();
  if (graph->store().last_erasure() > 0) PurgeErased(graph->context_);
  absl::MutexLock lock(&graph->mutex_);
  graph->control_.Load(control.value_or(GraphControl()),
                       latest.ok() ? latest->position : 0);
  if (!control.ok()) {
    graph->EnterPause({Cause::kDamage, std::string(control.status().message()),
                       services.options.now()});
  } else if (control->order.pause) {
    graph->EnterPause(*control->order.pause);
  } else {
    graph->StartRecovery();
  }
  return graph;
}

HostedGraph::HostedGraph(std::shared_ptr<GraphContext> context)
    : context_(std::move(context)),
      apply_(std::make_shared<ApplyStage>(context_)),
      node_finder_(std::make_shared<NodeFinder>(context_, apply_)),
      control_(*context_->store, context_->published) {}

absl::Status HostedGraph::Erase(std::span<const std::string> nodes,
                                InputReply reply) {
  return admit_.Erase(nodes, [context = context_, reply = std::move(reply)](
                                 const absl::StatusOr<InputResult>& result) {
    if (!result.ok()) return reply(result);
    PurgeErased(context, [result, reply](const absl::Status& purged) {
      reply(purged.ok() ? result : purged);
    });
  });
}

GraphConfig HostedGraph::config() {
  if (published().status().state == State::kServing) {
    return published().summary().config;
  }
  uint64_t transition = 0;
  int64_t order_number = 0;
  {
    absl::MutexLock lock(&mutex_);
    if (stored_config_) return *stored_config_;
    transition = transitions_;
    order_number = control_.order().number;
  }
  const absl::StatusOr<LatestSettings> latest = ReadSettings();
  if (!latest.ok()) {
    const GraphDefinition& first = definition();
    return {.options = first.options,
            .effective_options = first.effective_options,
            .retention = first.retention};
  }
  absl::MutexLock lock(&mutex_);
  if (transition == transitions_ && order_number == control_.order().number) {
    stored_config_ = latest->config;
  }
  return latest->config;
}

absl::StatusOr<LatestSettings> HostedGraph::ReadSettings() const {
  context_->store->Sync().IgnoreError();  // For the inputs on their way.
  return ReadLatestSettings(*context_, order().last_switch);
}

absl::Status HostedGraph::AwaitRecovery(absl::Duration patience) {
  const absl::Time deadline = absl::Now() + patience;
  for (bool ready = false; !ready;) {
    const auto changed = std::make_shared<absl::Notification>();
    SHOAL_ASSIGN_OR_RETURN(
        ready, published().CheckReady([changed] { changed->Notify(); }));
    if (!ready && !changed->WaitForNotificationWithDeadline(deadline)) {
      return absl::DeadlineExceededError("it is still recovering");
    }
  }
  const std::optional<PauseRecord> pause = published().status().pause;
  if (!pause || pause->cause != Cause::kDamage) return absl::OkStatus();
  SHOAL_RETURN_IF_ERROR(store().writable());
  return absl::DataLossError(pause->reason);
}

GraphOrder HostedGraph::order() const {
  absl::MutexLock lock(&mutex_);
  return control_.order();
}

absl::Status HostedGraph::Obey(const GraphOrder& order) {
  absl::MutexLock lock(&mutex_);
  SHOAL_RETURN_IF_ERROR(published().closed());
  if (order.number <= control_.order().number) return absl::OkStatus();
  const bool switches =
      order.switch_number() > control_.order().switch_number();
  control_.SetOrder(order);
  stored_config_.reset();

  const GraphStatus status = published().status();
  if (order.pause) {
    if (status.pause != order.pause) EnterPause(*order.pause);
  } else if (status.state == State::kPaused) {
    Log(LogLevel::kInfo, "graph ", Quote(definition().id), " resumes");
    StartRecovery();
  } else if (switches && status.state == State::kRecovering) {
    StartRecovery();
  } else if (switches) {
    admit_.Follow(*order.last_switch);
    StartEngine();
    // So that it does not wait for the next input.
    apply_->AfterInputs(nullptr, [](const absl::Status& /*status*/) {});
  }
  return absl::OkStatus();
}

bool HostedGraph::HasPendingSwitch() const {
  const std::optional<DetectorSwitch> change = order().last_switch;
  if (!change) return false;
  const auto header = store().ReadCheckpointHeader();
  return !header.ok() || !*header ||
         change->IsAfter((*header)->switch_number, (*header)->position);
}

void HostedGraph::Follow() {
  apply_->CatchUpWithLog(nullptr, [](const absl::Status& /*status*/) {});
}

void HostedGraph::Reopen(absl::FunctionRef<void()> meanwhile) {
  absl::MutexLock lock(&mutex_);
  if (published().status().state == State::kPaused) {
    control_.NoteProgress();
    published().Unload();
    meanwhile();
    return PublishFromStore();
  }
  CloseInputs();
  meanwhile();
  OpenInputsAtEndOfLog();
}

void HostedGraph::Tick() {
  published().Tick();
  history().Tick();
  node_finder_->Tick();
  TickControl();
  CompactHistory();
  admit_.Tick();
}

void HostedGraph::Close(const absl::Status& reason) {
  absl::MutexLock lock(&mutex_);
  ++transitions_;
  published().Close(reason);
  admit_.Close(published().closed());
  if (published().status().state != State::kServing) apply_->Stop(reason);
}

void HostedGraph::Abandon(const absl::Status& reason) {
  Close(reason);
  apply_->Stop(reason);
  StopWriting(reason);
}

absl::Status HostedGraph::Delete() {
  SHOAL_RETURN_IF_ERROR(context_->store->Drop());
  Abandon(GraphDeleted(definition().id));
  return absl::OkStatus();
}

void HostedGraph::StartRecovery() {
  CloseInputs();
  StartEngine();
  OpenInputsAtEndOfLog();
}

void HostedGraph::StartEngine() {
  apply_->Start(control_.get(), [weak = weak_from_this(), engine = ++engines_](
                                    Cause cause, const std::string& reason) {
    if (const auto graph = weak.lock()) graph->Halt(engine, cause, reason);
  });
}

void HostedGraph::CloseInputs() {
  ++transitions_;
  stored_config_.reset();
  admit_.Close(GraphRecovering(definition().id));
  published().SetStatus({State::kRecovering});
}

void HostedGraph::OpenInputsAtEndOfLog() {
  const auto state = std::make_shared<AdmitStage::State>();
  apply_->CatchUpWithLog(
      [state](const StateMachine& machine) {
        *state = AdmitStage::State::Of(machine);
        return absl::OkStatus();
      },
      [self = shared_from_this(), state,
       transition = transitions_](const absl::Status& status) {
        if (!status.ok()) return self->FailRecovery(transition, status);
        self->StartServing(transition, std::move(*state));
      });
}

void HostedGraph::StartServing(uint64_t transition, AdmitStage::State state) {
  absl::MutexLock lock(&mutex_);
  if (transition != transitions_) return;
  control_.BeginServing(state.position);
  memory().ForgetGrowth();
  admit_.Open(std::move(state));
  published().SetStatus({State::kServing});
  Log(LogLevel::kDebug, "graph ", Quote(definition().id), " serves");
}

void HostedGraph::Halt(uint64_t engine, Cause cause,
                       const std::string& reason) {
  absl::MutexLock lock(&mutex_);
  if (engine != engines_ || IsEnding() || published().status().pause) return;
  const PauseRecord pause = {cause, reason, context_->services.options.now()};
  // Damage is looked for anew at each start, and nothing is written beside it.
  if (cause != Cause::kDamage) control_.SetPause(pause);
  EnterPause(pause);
}

// Any other failure has halted the stage, and so paused the graph already.
void HostedGraph::FailRecovery(uint64_t transition,
                               const absl::Status& failed_write) {
  absl::MutexLock lock(&mutex_);
  if (transition != transitions_ || IsEnding() ||
      published().status().state != State::kRecovering) {
    return;
  }
  EnterPause({Cause::kDamage, std::string(failed_write.message()),
              context_->services.options.now()});
}

void HostedGraph::EnterPause(const PauseRecord& pause) {
  const absl::Status paused = GraphPaused(definition().id, pause);
  // A failed write is no news.
  if (store().writable().ok()) {
    LogLine(
        pause.cause == Cause::kOperator ? LogLevel::kInfo : LogLevel::kError,
        paused.message());
  }
  stored_config_.reset();
  admit_.Close(paused);
  apply_->Stop(paused);
  if (published().status().state == State::kRecovering &&
      published().version().revision < log().shown()) {
    published().Unload();
  }
  published().SetStatus({State::kPaused, pause});
  PublishFromStore();
}

void HostedGraph::PublishFromStore() {
  Task done = [weak = weak_from_this(), transition = ++transitions_] {
    if (const auto graph = weak.lock()) graph->StoreLastProgress(transition);
  };
  apply_->PublishFromStore(control_.get().progress, std::move(done));
}

void HostedGraph::StoreLastProgress(uint64_t transition) {
  absl::MutexLock lock(&mutex_);
  if (transition == transitions_) control_.StoreLastProgress();
}

void HostedGraph::TickControl() {
  absl::MutexLock lock(&mutex_);
  if (ServesAndStores()) control_.Tick();
}

// A deletion fails the graph's work before it closes the graph.
bool HostedGraph::IsEnding() {
  return !published().closed().ok() || absl::IsNotFound(store().writable());
}

bool HostedGraph::ServesAndStores() {
  return published().status().state == State::kServing &&
         published().closed().ok() && store().writable().ok();
}

// Only a graph that serves changes its stored history.
void HostedGraph::CompactHistory() {
  if (!ServesAndStores()) return;
  const GraphSummary now = published().summary();
  Task round = context_->compactor.NextRound(
      now.version.revision, now.version.clock, now.config.retention);
  if (!round) return;
  context_->services.support_workers.Post(
      [context = context_, round = std::move(round)] { round(); });
}

absl::Status GraphPaused(absl::string_view id, const PauseRecord& pause) {
  return absl::FailedPreconditionError(
      absl::StrCat("the graph ", Quote(id), " is paused: ", pause.reason));
}

absl::Status GraphRecovering(absl::string_view id) {
  return absl::UnavailableError(
      absl::StrCat("the graph ", Quote(id), " is recovering; call again"));
}

}  // namespace shoal
