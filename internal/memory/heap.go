package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// tightGrowth returns by how many percent the heap may grow between collections, in place of Go's 100.
func tightGrowth() int {
	const leastPercent, leastBytes = 10, 56 << 20 // to save less than that is not worth a collection
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	return max(leastPercent, int(100*leastBytes/(heap.HeapAlloc+1)))
}

var tight struct {
	sync.Mutex
	checks int // that are under way
	usual  int
}

// KeepHeapTight trades a little time for half the memory, until the function that it returns is called. A
// large history is nearly all of the heap and stays alive, so Go would let as much garbage pile up beside it.
func KeepHeapTight() (restore func()) {
	debug.FreeOSMemory() // the reader's buffers leave holes that are too small for the check's arrays
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	tight.Lock()
	defer tight.Unlock()
	if tight.checks == 0 {
		tight.usual = debug.SetGCPercent(tightGrowth())
	}
	tight.checks++
	return func() {
		tight.Lock()
		defer tight.Unlock()
		tight.checks--
		if tight.checks == 0 {
			debug.SetGCPercent(tight.usual)
		}
	}
}
