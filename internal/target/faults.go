package target

// Fault is something that goes wrong on purpose during a run.
type Fault string

// The faults.
const (
	KillConnection Fault = "kill-connection"
	DropReply      Fault = "drop-reply"
	Pause          Fault = "pause"
	Crash          Fault = "crash"
	PowerCut       Fault = "power-cut"
	Switchover     Fault = "switchover"
	Failover       Fault = "failover"
	CrashAll       Fault = "crash-all"
	Partition      Fault = "partition"
)

// Faults lists every fault, with what it does.
var Faults = []struct {
	Fault   Fault
	Summary string
}{
	{KillConnection, "the server kills one of isocheck's own sessions"},
	{DropReply, "a connection is cut after COMMIT is sent"},
	{Pause, "the server, or one node, is frozen for a second"},
	{Crash, "the server, or one node, is killed and restarted"},
	{PowerCut, "the server, or every node, is killed and loses what it had not synced"},
	{Switchover, "the replica catches up and becomes the primary"},
	{Failover, "the primary is killed and the replica promoted at once"},
	{CrashAll, "all nodes of a cluster are killed at once, and restarted"},
	{Partition, "one node is cut off from the others, but not from its clients"},
}

// StrikesOneNode reports whether a fault needs one of a cluster's nodes as its victim.
func (f Fault) StrikesOneNode() bool { return f == Pause || f == Crash || f == Partition }
