package judge

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/isocheck/isocheck/history"
	"github.com/isocheck/isocheck/reports"
)

// Usage is a history's performance, in a fixed amount of memory.
type Usage struct {
	workload       string
	duration       time.Duration
	slices         [slicesPerHistory]slice
	latencies      map[int]int // by latencyBucket
	aborts, faults map[string]int
}

type slice struct {
	committed, aborted int
	latency            time.Duration // in all
	faults             []string
}

const (
	slicesPerHistory = 240
	intervals        = 60
	// bucketsPerDoubling gives percentiles to within 5%.
	bucketsPerDoubling = 16
)

func causeOf(number int) string {
	return cmp.Or(map[int]string{
		1020: "record changed", 1205: "lock wait timeout", 1213: "deadlock", 1290: "read-only server", history.ConnectionLost: "connection lost",
	}[number], fmt.Sprintf("error %d", number))
}

func abortCause(t *history.Txn) string {
	number := t.Timing.End.Error
	if n := len(t.Ops); n > 0 {
		number = cmp.Or(t.Ops[n-1].Detail.Error, number)
	} else if t.Timing.End.SQL == "" {
		number = history.ConnectionLost
	}
	if number == 0 {
		return "on purpose"
	}
	return causeOf(number)
}

func measure(h *history.History) *Usage {
	u := &Usage{workload: h.Header.Workload, latencies: map[int]int{}, aborts: map[string]int{}, faults: map[string]int{}}
	start, end := time.Duration(math.MaxInt64), time.Duration(0)
	var ended []*history.Txn
	for i := range h.Txns {
		if t := &h.Txns[i]; t.Role == history.Client && t.Completed > 0 {
			start, end, ended = min(start, t.Timing.Invoked), max(end, t.Timing.Completed), append(ended, t)
		}
	}
	if u.duration = end - start; len(ended) == 0 || u.duration <= 0 {
		return nil
	}
	place := func(at time.Duration) int {
		return int(min(max(float64(at-start)/float64(u.duration), 0)*slicesPerHistory, slicesPerHistory-1))
	}
	for _, t := range ended {
		s, latency := &u.slices[place(t.Timing.Completed)], max(t.Timing.Completed-t.Timing.Invoked, 1)
		switch t.Outcome {
		case history.Committed:
			s.committed, s.latency = s.committed+1, s.latency+latency
			u.latencies[int(math.Round(math.Log2(float64(latency))*bucketsPerDoubling))]++
		case history.Aborted:
			s.aborted++
			u.aborts[abortCause(t)]++
		}
	}
	for _, f := range h.Faults {
		u.faults[f.Name]++
		for i := place(f.Start); i <= place(f.End); i++ {
			if !slices.Contains(u.slices[i].faults, f.Name) {
				u.slices[i].faults = append(u.slices[i].faults, f.Name)
			}
		}
	}
	return u
}

// combine lays histories end to end.
func combine(all []*Usage) *reports.Load {
	if len(all) == 0 {
		return nil
	}
	load := &reports.Load{Aborts: map[string]int{}, Faults: map[string]int{}, Intervals: make([]reports.Interval, intervals)}
	latencies := map[int]int{}
	for _, u := range all {
		load.Duration += u.duration
		addAll(latencies, u.latencies)
		addAll(load.Aborts, u.aborts)
		addAll(load.Faults, u.faults)
	}
	committed, offset := 0, 0.0
	for _, u := range all {
		share := float64(u.duration) / float64(load.Duration)
		for i, s := range u.slices {
			in := &load.Intervals[min(int((offset+share*(float64(i)+0.5)/slicesPerHistory)*intervals), intervals-1)]
			in.Committed, in.Aborted, in.Latency, in.Workload = in.Committed+s.committed, in.Aborted+s.aborted, in.Latency+s.latency, u.workload
			in.Faults = append(in.Faults, s.faults...)
			slices.Sort(in.Faults)
			in.Faults, committed = slices.Compact(in.Faults), committed+s.committed
		}
		offset += share
	}
	for i := range load.Intervals {
		load.Intervals[i].Latency /= time.Duration(max(load.Intervals[i].Committed, 1))
	}
	load.CommitsPerSecond = math.Round(float64(committed) / load.Duration.Seconds())
	load.Median, load.P99 = percentile(latencies, committed/2), percentile(latencies, committed*99/100)
	return load
}

func addAll[K comparable](to, from map[K]int) {
	for k, n := range from {
		to[k] += n
	}
}

func percentile(buckets map[int]int, rank int) time.Duration {
	for bucket := range 62 * bucketsPerDoubling {
		if rank -= buckets[bucket]; rank < 0 {
			return time.Duration(math.Exp2(float64(bucket) / bucketsPerDoubling))
		}
	}
	return 0
}
