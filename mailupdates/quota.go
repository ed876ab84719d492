package mailupdates

import (
	"maps"
	"time"
)

// quota lets each key have a number of letters at once, and as many again in each period.
type quota struct {
	clear   map[string]time.Time // when a key's letters will all have been forgotten
	sweepAt int
}

// wait counts a letter and returns 0, or returns how long it must wait. It is then
// counted only with reserve, which keeps that later turn for it.
func (q *quota) wait(key string, now time.Time, limit int, period time.Duration, reserve bool) time.Duration {
	if q.clear == nil {
		q.clear = map[string]time.Time{}
	}
	if len(q.clear) > q.sweepAt {
		maps.DeleteFunc(q.clear, func(_ string, at time.Time) bool { return at.Before(now) })
		q.sweepAt = 2*len(q.clear) + 1000
	}
	debt := max(q.clear[key].Sub(now), 0) + period/time.Duration(limit)
	if debt <= period || reserve {
		q.clear[key] = now.Add(debt)
	}
	return max(debt-period, 0)
}
