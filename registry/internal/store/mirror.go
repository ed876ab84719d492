package store

import (
	"time"

	"routebook/schema"
	"routebook/schema/value"
)

// Position says how far a mirrored source has followed its upstream. When objects
// change, it must be saved in the same transaction, so that the two always agree.
type Position struct {
	// Upstream and Dumps are digests of the settings that the objects came by. An import leaves them empty.
	Upstream string `json:"upstream,omitempty"`
	Dumps    string `json:"dumps,omitempty"`
	// Classes is the filter that the objects passed, in order. Empty means all.
	Classes []schema.Class `json:"classes,omitempty"`

	// Serial is that of a dump or of NRTMv3. 0 means that it is not known.
	Serial int64 `json:"serial,omitempty"`
	// Doubted is the first serial that the upstream has denied having, though we hold it. Either a replica
	// lagged, or the upstream has gone back. It is 0 again once the mirror knows which.
	Doubted int64 `json:"doubted,omitempty"`
	// Forked says that the upstream has gone back, so that its later serials do not follow from Serial,
	// or its later deltas from Version.
	Forked bool `json:"forked,omitempty"`
	// StaleDump is the serial of a dump from before the upstream went back.
	StaleDump int64 `json:"stale_dump,omitempty"`
	// Loaded describes the dumps that were loaded last.
	Loaded LoadedDumps `json:"loaded,omitzero"`

	Session string `json:"session,omitempty"`
	Version int64  `json:"version,omitempty"`
}

// LoadedDumps is what a mirror remembers of its dumps, to judge the next ones by.
type LoadedDumps struct {
	Serial int64  `json:"serial,omitempty"`
	Digest string `json:"digest,omitempty"`
	// Marked says of each dump whether it ended in an end-of-file mark.
	Marked []bool `json:"marked,omitempty"`
}

// MirrorPosition keeps the Position of a source that is not authoritative.
const MirrorPosition StateKey[Position] = "mirror-position"

// mirroredUntil is the last serial that a source used before it came to take submissions.
const mirroredUntil StateKey[Serial] = "mirrored-until"

// ForgetPosition deletes the Position of a source that now takes submissions, and so no longer
// follows its upstream. It records the serial at which that happened, for Check.
func (tx *Tx) ForgetPosition(source value.Source) error {
	r, err := tx.change("DELETE FROM state WHERE source = ? AND name = ?", source, string(MirrorPosition))
	if err != nil || r.rows == 0 {
		return err
	}
	s, err := tx.Source(source)
	if err != nil {
		return err
	}
	return mirroredUntil.Save(tx, source, s.Serial)
}

// Purge deletes all of a source but its serial. The objects are left for Sweep to delete.
func (tx *Tx) Purge(s Source, now time.Time) error {
	empty, err := tx.NewDataset()
	if err != nil {
		return err
	}
	// Skip a serial. If the source is configured again, a mirror that asks for the
	// next one is told that it does not exist, and so learns that it must reload.
	if err := tx.Activate(s.Name, empty, Totals{}, s.Serial+2, now); err != nil {
		return err
	}
	for _, table := range []string{"history", "requests", "state"} {
		if err := tx.exec("DELETE FROM "+table+" WHERE source = ?", s.Name); err != nil {
			return err
		}
	}
	return nil
}
