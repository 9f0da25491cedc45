#include "server/cluster/replica_manager.h"

#include <algorithm>
#include <limits>

#include "absl/random/random.h"
#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/base/log.h"

namespace shoal {
namespace {

using peer::GraphRecord;
using peer::LogEntry;
using State = Replica::State;

// Each keeps its graph's inputs in memory while it waits.
constexpr size_t kMaxPendingCopies = 64;

// A replica that lags by more does not take over from a writer that is up.
constexpr int64_t kMaxLagToLead = 64;

constexpr size_t kMaxReportedGraphs = 16;

absl::StatusOr<StoredEntries> NoEntries() { return StoredEntries(); }

bool StartsWith(const NodeDirectory::Addresses& addresses,
                const std::string& first) {
  return !addresses.empty() && addresses.front() == first;
}

}  // namespace

absl::Status ReplicaManager::Open() {
  SHOAL_ASSIGN_OR_RETURN(std::vector<StoredReplica> stored,
                         copies_.OpenAll(view().self.engine_version()));
  for (StoredReplica& copy : stored) {
    const std::string uid = copy.uid;
    // A crash can leave a copy beside the one that was to replace it.
    Discard(uid, GraphMoved(copy.id));
    replicas_[uid] = std::make_shared<Replica>(context_, std::move(copy));
  }
  return absl::OkStatus();
}

void ReplicaManager::Close() {
  closing_ = true;
  fetchers_.AwaitIdle();
  disk_workers_.AwaitIdle();
  // Another release goes on only from a copy that has applied all inputs. Each
  // is tagged by itself, since one may never get so far.
  for (const auto& [uid, replica] : replicas_) {
    const StoredReplica& copy = replica->copy();
    if (copy.graph == nullptr || !copy.tagged) continue;
    replica->ApplyAll();
    copy.graph->Query(
        [](const StateMachine&) { return absl::OkStatus(); },
        [store = store(), copy = copy](const absl::Status& /*status*/) mutable {
          copy.tag.applied = copy.graph->published().version().position;
          store.WriteTag(copy.number, copy.tag);
        });
  }
  context_.host.Drain();
  // Last, since the time for stopping may run out meanwhile.
  context_.host.CheckpointGraphs();
  context_.auditors.AwaitIdle();
}

bool ReplicaManager::OnEntry(LogEntry& entry, const GraphRecord& graph) {
  Replica* replica = Find(graph.uid());
  if (replica == nullptr) {
    const bool starts_here =
        entry.has_create() && graph.position() == 0 &&
        IsHolder(graph, view().address()) &&
        graph.engine_version() == view().self.engine_version();
    if (starts_here) Fetch(graph, graph.lineage());
    return starts_here;
  }
  if (entry.has_delete_()) {
    Discard(graph.uid(), GraphDeleted(graph.id()));
    return true;
  }
  if (entry.has_input()) {
    replica->Store(std::move(*entry.mutable_input()), graph);
    return true;
  }
  if (entry.has_audit() && replica->IsCurrent(graph)) {
    replica->CheckAudit(entry.audit());
  }
  // The new holder may have read the log with a release that skips those.
  if (entry.has_hold()) replica->Repeat(graph);
  replica->Update(graph);
  return entry.has_order();
}

absl::Status ReplicaManager::CheckPositions() const {
  for (const auto& [uid, replica] : replicas_) {
    const StoredReplica& copy = replica->copy();
    const GraphRecord* graph = view().catalogue.Find(copy.id, uid);
    if (graph != nullptr && copy.tag.adoption_id == graph->lineage() &&
        replica->position() > graph->position()) {
      return LogIsBehind(absl::StrCat(
          "it has ", graph->position(), " inputs of the graph ", Quote(copy.id),
          ", and this node has ", replica->position()));
    }
  }
  return absl::OkStatus();
}

absl::Status ReplicaManager::CheckLocalGraphIds() const {
  for (const auto& [uid, replica] : replicas_) {
    if (replica->copy().tagged) continue;
    const GraphRecord* graph = view().catalogue.Find(replica->copy().id);
    if (graph != nullptr && graph->uid() != uid) {
      return absl::FailedPreconditionError(
          absl::StrCat("it brings a graph ", Quote(graph->id()),
                       ", and the cluster has another; delete one of the two"));
    }
  }
  return absl::OkStatus();
}

void ReplicaManager::ReleaseLost() {
  for (const auto& [id, graph] : view().catalogue.graphs()) {
    const Replica* replica = Find(graph.uid());
    const bool kept =
        replica != nullptr &&
        (replica->state() == State::kCopying || replica->IsCurrent(graph));
    if (!kept && IsHolder(graph, view().address())) Release(graph);
  }
}

void ReplicaManager::RegisterLocalGraphs() {
  for (const auto& [uid, replica] : replicas_) {
    const StoredReplica& copy = replica->copy();
    if (!copy.tagged && view().catalogue.Find(copy.id, uid) == nullptr) {
      RegisterGraph(*replica);
    }
  }
}

bool ReplicaManager::Reconcile() {
  UpdateFormatHold();
  RegisterLocalGraphs();
  std::vector<std::pair<std::string, std::string>> deleted;
  for (const auto& [uid, replica] : replicas_) {
    const StoredReplica& copy = replica->copy();
    if (copy.tagged && view().catalogue.Find(copy.id, uid) == nullptr) {
      deleted.emplace_back(uid, copy.id);
    }
  }
  for (const auto& [uid, id] : deleted) Discard(uid, GraphDeleted(id));

  bool may_save_catalogue = true;
  for (const auto& [id, graph] : view().catalogue.graphs()) {
    may_save_catalogue = Reconcile(graph) && may_save_catalogue;
  }
  return may_save_catalogue;
}

void ReplicaManager::StartAudits() {
  for (const auto& [uid, replica] : replicas_) {
    const GraphRecord* graph = view().catalogue.Find(replica->copy().id, uid);
    if (graph != nullptr) replica->StartAudit(*graph);
  }
}

void ReplicaManager::ResignAll(const absl::Status& reason) {
  for (const auto& [uid, replica] : replicas_) replica->Resign(reason);
}

const Replica* ReplicaManager::Find(const GraphRecord& graph) const {
  const auto found = replicas_.find(graph.uid());
  return found == replicas_.end() ? nullptr : found->second.get();
}

void ReplicaManager::Describe(peer::NodeReport& report) const {
  report.clear_lags();
  report.clear_diverged();
  report.clear_unready();
  std::multimap<int64_t, std::string> lagging;
  for (const auto& [uid, replica] : replicas_) {
    const int64_t lag = replica->position() - replica->applied();
    if (lag > 0) lagging.emplace(lag, uid);
    if (lagging.size() > kMaxReportedGraphs) lagging.erase(lagging.begin());
    if (replica->diverged() &&
        report.diverged().size() < int{kMaxReportedGraphs}) {
      report.add_diverged(uid);
    }
    const GraphRecord* graph = view().catalogue.Find(replica->copy().id, uid);
    if (graph != nullptr && replica->state() == State::kFollowing &&
        !replica->IsReady(*graph) &&
        report.unready().size() < int{kMaxReportedGraphs}) {
      report.add_unready(uid);
    }
  }
  for (const auto& [lag, uid] : lagging) (*report.mutable_lags())[uid] = lag;
}

Replica* ReplicaManager::Find(const std::string& uid) {
  const auto found = replicas_.find(uid);
  return found == replicas_.end() ? nullptr : found->second.get();
}

const GraphRecord* ReplicaManager::FindStrandedGraph() const {
  if (!context_.host.database().has_older_format()) return nullptr;
  for (const auto& [uid, replica] : replicas_) {
    const StoredReplica& copy = replica->copy();
    const GraphRecord* graph = view().catalogue.Find(copy.id, uid);
    if (copy.crashed && graph != nullptr &&
        copy.tag.adoption_id == graph->lineage() &&
        view().directory.HoldersOf(*graph).empty()) {
      return graph;
    }
  }
  return nullptr;
}

// Writing to any graph would raise the store's format, and lock out the release
// that the stranded one needs.
void ReplicaManager::UpdateFormatHold() {
  const GraphRecord* stranded = FindStrandedGraph();
  const bool was_held = std::exchange(format_held_, stranded != nullptr);
  if (stranded == nullptr || was_held) return;
  Log(LogLevel::kWarning, "graph ", Quote(stranded->id()),
      " has no replica that is up, and this node's copy was not stopped "
      "cleanly; the node takes no graphs until one is up, or until you have "
      "run the previous release on it and stopped that with SIGTERM");
}

bool ReplicaManager::Reconcile(const GraphRecord& graph) {
  const NodeDirectory& directory = view().directory;
  Replica* replica = Find(graph.uid());
  const bool listed = IsHolder(graph, view().address());
  if (replica != nullptr && replica->state() == State::kCopying) return !listed;

  const bool placed =
      std::ranges::count(directory.Place(graph), view().address()) > 0;
  if (replica != nullptr && !placed && directory.IsPlaced(graph) &&
      graph.writer() != view().address()) {
    Log(LogLevel::kInfo, "graph ", Quote(graph.id()), " has moved away");
    Discard(graph.uid(), GraphMoved(graph.id()));
    replica = nullptr;
  }
  if (replica != nullptr && replica->damaged() && HasOtherSoundHolder(graph)) {
    replica->Retire(GraphMoved(graph.id()));
  }
  if (replica != nullptr && replica->IsCurrent(graph)) {
    Serve(*replica, graph);
    return true;
  }

  if (listed) Release(graph);
  // A dormant copy may be the last, and a start with its own engine needs the
  // inputs that it has missed.
  const bool may_save_catalogue =
      !listed && (replica == nullptr || !directory.HoldersOf(graph).empty());
  const uint32_t version = directory.VersionFor(graph);
  if (version == view().self.engine_version() &&
      version != graph.engine_version()) {
    Upgrade(graph);
    return may_save_catalogue;
  }
  if (replica != nullptr) replica->Retire(GraphMoved(graph.id()));
  if (placed && !listed) Fetch(graph, graph.lineage());
  return may_save_catalogue;
}

// Only the writer may keep a damaged copy without saying so, and a follower
// that has one is unready. So the last copy is never given up.
bool ReplicaManager::HasOtherSoundHolder(const GraphRecord& graph) const {
  const NodeDirectory& directory = view().directory;
  return std::ranges::any_of(directory.HoldersOf(graph),
                             [&](const std::string& address) {
                               return address != view().address() &&
                                      !directory.IsUnready(address, graph);
                             });
}

void ReplicaManager::Release(const GraphRecord& graph) {
  LogEntry entry = EntryAbout(graph);
  entry.mutable_release();
  context_.outbox.Send(entry);
}

void ReplicaManager::Serve(Replica& replica, const GraphRecord& graph) {
  const StoredReplica& copy = replica.copy();
  if (!copy.tagged) {
    store().WriteTag(copy.number, copy.tag);
    replica.MarkTagged();
  }
  context_.host.Attach(copy.graph);
  replica.Update(graph);
  replica.Report(graph);

  LogEntry entry = EntryAbout(graph);
  if (!IsHolder(graph, view().address())) {
    // The others may drop their copies for this one, so it must have loaded.
    if (!replica.IsReady(graph) && !view().directory.HoldersOf(graph).empty())
      return;
    entry.mutable_hold()->set_lineage(graph.lineage());
    context_.outbox.Send(entry);
  } else if (ShouldLead(replica, graph)) {
    entry.mutable_lead();
    context_.outbox.Send(entry);
  }
}

bool ReplicaManager::ShouldLead(const Replica& replica,
                                const GraphRecord& graph) const {
  const NodeDirectory& directory = view().directory;
  if (replica.state() == State::kLeading || graph.awaited_version() != 0) {
    return false;
  }
  // It has resigned, and the others still take it for the writer.
  if (graph.writer_session() == view().self.session()) return true;
  if (!StartsWith(directory.HoldersOf(graph), view().address())) return false;
  return directory.WriterOf(graph).empty() ||
         (replica.IsReady(graph) &&
          (graph.order().pauses() ||
           graph.applied() - replica.applied() <= kMaxLagToLead));
}

// The old engine is stopped first, so that its events are all known. Only one
// node then goes on from them, and the others copy that one: two that started
// from different checkpoints would not agree.
void ReplicaManager::Upgrade(const GraphRecord& graph) {
  const NodeDirectory& directory = view().directory;
  const uint32_t version = view().self.engine_version();
  const bool first =
      StartsWith(directory.OnlyUp(directory.Place(graph)), view().address());
  LogEntry entry = EntryAbout(graph);
  if (graph.awaited_version() != version) {
    entry.mutable_upgrade();
    if (first) context_.outbox.Send(entry);
    return;
  }

  const Replica* replica = Find(graph.uid());
  const StoredReplica copy =
      replica == nullptr ? StoredReplica() : replica->copy();
  const bool has_source = !directory.HoldersOf(graph).empty();
  if (copy.graph != nullptr && replica->position() == graph.position()) {
    // A copy that has halted is adopted too, so that an operator can reach it.
    if (replica->damaged() || !(replica->IsReady(graph) || replica->paused())) {
      return;
    }
    entry.mutable_adopt()->set_lineage(copy.tag.adoption_id);
    context_.outbox.Send(entry);
  } else if (copy.tag.adoption_id == graph.lineage() &&
             copy.tag.applied == graph.position() && (first || !has_source)) {
    StartCopy(graph, disk_workers_, [this, number = copy.number, version] {
      return copies_.Activate(number, {version, RandomId()});
    });
  } else if (first) {
    Fetch(graph, RandomId());
  }
}

void ReplicaManager::RegisterGraph(const Replica& replica) {
  const StoredReplica& copy = replica.copy();
  LogEntry entry;
  entry.set_graph_id(copy.id);
  entry.set_graph_uid(copy.uid);
  LogEntry::Create& create = *entry.mutable_create();
  create.set_definition(EncodeDefinition(copy.graph->definition()));
  create.set_position(replica.position());
  create.add_holders(view().address());
  context_.outbox.Send(entry);
}

void ReplicaManager::Fetch(const GraphRecord& graph, uint64_t adoption_id) {
  const ReplicaTag tag = {view().self.engine_version(), adoption_id};
  if (graph.position() == 0 && graph.order().switch_number() == 0) {
    return StartCopy(graph, disk_workers_, [this, graph, tag] {
      return copies_.Build(graph.definition(), tag, NoEntries);
    });
  }
  NodeDirectory::Addresses sources = view().directory.HoldersOf(graph);
  std::erase(sources, view().address());
  if (sources.empty() || pending_copies_ >= kMaxPendingCopies) return;
  while (sources.size() > 1 &&
         (view().directory.HasDiverged(sources.back(), graph) ||
          view().directory.IsUnready(sources.back(), graph))) {
    sources.pop_back();
  }
  // At random, so that a source that always fails is not the only one tried.
  const std::string from = sources[RandomId() % sources.size()];
  StartCopy(graph, fetchers_, [this, graph, tag, from] {
    const EntrySource source = peers_.FetchGraph(from, graph);
    absl::StatusOr<StoredReplica> copy = copies_.Build(
        graph.definition(), tag,
        [&] { return closing_ ? absl::CancelledError() : source(); });
    if (copy.ok()) {
      Log(LogLevel::kInfo, "graph ", Quote(graph.id()), ": copied from ", from);
    }
    return copy;
  });
}

void ReplicaManager::StartCopy(const GraphRecord& graph, WorkerPool& pool,
                               CopyFactory make) {
  if (format_held_) return;
  std::shared_ptr<Replica>& replica = replicas_[graph.uid()];
  if (replica == nullptr) {
    replica = std::make_shared<Replica>(context_,
                                        StoredReplica{graph.id(), graph.uid()});
  }
  replica->AwaitCopy();
  ++pending_copies_;
  pool.Post([this, uid = graph.uid(), make = std::move(make)] {
    if (closing_) return;
    context_.post([this, uid, made = make()] { Install(uid, made); });
  });
}

void ReplicaManager::Install(const std::string& uid,
                             absl::StatusOr<StoredReplica> made) {
  --pending_copies_;
  Replica* replica = Find(uid);
  const GraphRecord* graph =
      replica == nullptr ? nullptr
                         : view().catalogue.Find(replica->copy().id, uid);
  if (graph == nullptr) {
    if (!made.ok()) return;
    Replica(context_, *made).Retire(GraphDeleted(made->id));
    return DropLater(made->number);
  }
  const StoredReplica old = replica->copy();
  if (!made.ok()) {
    Log(LogLevel::kWarning, "graph ", Quote(old.id),
        " has not been copied yet: ", made.status().message());
  } else if (made->number != old.number) {
    DropLater(old.number);
  }
  replica->Install(std::move(made).value_or(old), *graph);
  if (replica->copy().number == 0) replicas_.erase(uid);
}

void ReplicaManager::Discard(const std::string& uid,
                             const absl::Status& reason) {
  Replica* replica = Find(uid);
  if (replica == nullptr) return;
  replica->Retire(reason);
  DropLater(replica->copy().number);
  replicas_.erase(uid);
}

void ReplicaManager::DropLater(uint64_t number) {
  if (number != 0) disk_workers_.Post([this, number] { copies_.Drop(number); });
}

uint64_t RandomId() {
  absl::BitGen random;
  return absl::Uniform<uint64_t>(random, kNeverAdopted + 1,
                                 std::numeric_limits<uint64_t>::max());
}

}  // namespace shoal
