package store

import (
	"encoding/json"
	"fmt"
	"iter"
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// DatedEntry is an Entry with the time of its change.
type DatedEntry struct {
	Entry
	Changed time.Time
}

// JournalOfKeys is Journal for the entries that have one of the keys. It reads all from first to last.
func (v *View) JournalOfKeys(source value.Source, keys []schema.Key, first, last Serial) iter.Seq2[DatedEntry, error] {
	var (
		e   DatedEntry
		sum int64
	)
	verify := verifyText(&e.Text, &sum, func() string {
		return fmt.Sprintf("serial %d in the journal of %s", e.Serial, source)
	})
	list, _ := json.Marshal(keys) // texts always encode
	q := v.row(`SELECT serial, deleted, class, key, changed, text, checksum FROM journal
		WHERE source = ? AND serial BETWEEN ? AND ? AND key IN (SELECT value FROM json_each(?)) ORDER BY serial`,
		source, first, last, string(list))
	return stream(q.verified(verify), &e, (*int64)(&e.Serial), &e.Deleted, (*string)(&e.Class), (*string)(&e.Key),
		(*unixTime)(&e.Changed), &e.Text, &sum)
}
