package rpki

import (
	"math"
	"slices"
	"time"
)

// expiry is the last second, in Unix time, in which a ROA counts. It fits into the padding of an entry.
type expiry uint32

const never expiry = math.MaxUint32

// expiryAt takes a time after the year 2106 for never.
func expiryAt(unix int64) expiry { return expiry(min(max(unix, 0), int64(never))) }

func (e expiry) hasPassed(now time.Time) bool { return e < expiryAt(now.Unix()) }

// HasExpired reports whether the "expires" of any ROA has passed. It takes constant time.
func (t *Table) HasExpired(now time.Time) bool { return t != nil && t.firstExpiry.hasPassed(now) }

// Unexpired returns the table without the ROAs whose "expires" has passed, which
// routers do not see either. That is t itself if there are none.
func (t *Table) Unexpired(now time.Time) *Table {
	if !t.HasExpired(now) {
		return t
	}
	hasExpired := func(e entry) bool { return e.expires.hasPassed(now) }
	return newTable(slices.DeleteFunc(slices.Clone(t.entries), hasExpired), t.anchors, t.generated)
}

// Generated returns when the validator says that it made the file. It is zero if the file does not say.
func (t *Table) Generated() time.Time {
	if t == nil {
		return time.Time{}
	}
	return t.generated
}
