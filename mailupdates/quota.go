package mailupdates

import (
	"maps"
	"time"
)

// quota limits the letters for each key. A key may have its whole limit at once, and
// regains it evenly over one period.
type quota struct {
	fullAt    map[string]time.Time // when each key will have regained its whole limit
	sweepSize int                  // the size of fullAt above which expired keys are removed
}

// take counts a letter and returns 0, or returns how long the letter must wait. A letter
// that must wait is counted only if reserve is set, which keeps that later turn for it.
func (q *quota) take(key string, now time.Time, limit int, period time.Duration, reserve bool) (wait time.Duration) {
	if q.fullAt == nil {
		q.fullAt = map[string]time.Time{}
	}
	if len(q.fullAt) > q.sweepSize {
		maps.DeleteFunc(q.fullAt, func(_ string, at time.Time) bool { return at.Before(now) })
		q.sweepSize = 2*len(q.fullAt) + 1000
	}

	timePerLetter := period / time.Duration(limit)
	untilFull := max(q.fullAt[key].Sub(now), 0) + timePerLetter
	wait = max(untilFull-period, 0)
	if wait == 0 || reserve {
		q.fullAt[key] = now.Add(untilFull)
	}
	return wait
}
