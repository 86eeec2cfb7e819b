package runner

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/isocheck/isocheck/internal/target"
)

// nemesis injects the faults. Its schedule counts transactions, not time, so a seed gives the same
// one on a fast server and a slow one.
func (s *stress) nemesis(ctx context.Context) {
	random := rand.New(rand.NewPCG(s.Seed, 2))
	due := make([]int, len(s.Faults))
	for i, fault := range s.Faults {
		due[i] = s.gap(random, fault) / 2
	}
	for {
		now := s.status(ctx)
		if now.over || now.running == 0 {
			return
		}
		i := slices.Index(due, slices.Min(due))
		// A slow disk must not keep a short history from its one power cut.
		isHalfOver := s.Duration > 0 && time.Since(s.began) > s.Duration/2 && now.started >= leastTxns/2
		if at := slices.Index(s.Faults, target.PowerCut); at >= 0 && now.epoch == 0 && isHalfOver {
			i, due[at] = at, 0
		}
		if now.started < due[i] {
			s.Sleep(ctx, time.Millisecond)
			continue
		}
		if err := s.strike(ctx, random, s.Faults[i]); err != nil && (ctx.Err() == nil || s.traits.OwnCluster) {
			s.fail(fmt.Errorf("the fault %s failed: %w", s.Faults[i], err))
		}
		due[i] = s.status(ctx).started + s.gap(random, s.Faults[i])
		if s.Faults[i] == target.Failover {
			// The replica is used up until this history ends.
			for j, fault := range s.Faults {
				if fault == target.Failover || fault == target.Switchover {
					due[j] = s.Txns
				}
			}
		}
	}
}

// gap returns how many transactions pass between two strikes of a fault.
func (s *stress) gap(random *rand.Rand, fault target.Fault) int {
	const betweenCuts, betweenOutages = 40, 3000
	mean := min(s.Txns*2/3, betweenOutages)
	if s.Duration > 0 {
		mean = min(mean, betweenOutages/5) // the history may end long before its count
	}
	if fault == target.KillConnection || fault == target.DropReply {
		mean = min(mean, betweenCuts)
	}
	return mean/2 + 1 + random.IntN(mean+1)
}

func (s *stress) strike(ctx context.Context, random *rand.Rand, fault target.Fault) (err error) {
	node := 0
	if s.traits.OwnCluster && s.traits.Nodes > 1 && fault.StrikesOneNode() {
		node = 1 + random.IntN(s.traits.Nodes)
	}
	if err := s.log.FaultBeginsOn(node, string(fault), s.Now()); err != nil {
		return Unusable(err)
	}
	switch fault {
	case target.DropReply:
		s.locked(func() { s.dropReply = true })
	case target.KillConnection:
		var victim target.Session
		s.locked(func() { victim = s.sessions[random.IntN(len(s.sessions))] })
		if victim != nil {
			err = victim.Kill(ctx)
		}
	default:
		s.locked(func() { s.outage = true })
		if s.cluster {
			s.shakenUntil.Store(math.MaxInt64)
			defer func() { s.shakenUntil.Store(int64(s.Now())) }()
		}
		err = s.Inject(ctx, fault, node)
		s.locked(func() {
			s.outage = false
			// Later writes would cover up where a replica is ahead, or stop it with an error.
			s.cutShort = s.cutShort || fault == target.PowerCut && s.Replica

			s.epoch++
		})
	}
	return errors.Join(err, s.log.FaultEnds(string(fault), s.Now()))
}
