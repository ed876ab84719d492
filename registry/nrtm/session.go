package nrtm

import (
	"time"

	"github.com/google/uuid"

	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
	"routebook/schema/value"
)

const (
	deltaLife = 24 * time.Hour
	// maxDeltas keeps the notification small when deltas come faster than one a minute.
	maxDeltas = 2000
)

var sessionKey = store.StateKey[session]("nrtm4-publication")

// session is the stored state of a source's NRTMv4 publication.
type session struct {
	ID       uuid.UUID
	Epoch    store.Epoch
	Personal bool         // personal data is hidden
	Serial   store.Serial // the files cover the journal up to here
	Snapshot file
	Deltas   []file
}

// file is a snapshot or delta that is on disk.
type file struct {
	nrtm4.Link
	Size int64
	At   time.Time
}

func (s session) version() nrtm4.Version {
	if len(s.Deltas) == 0 {
		return s.Snapshot.Version
	}
	return s.Deltas[len(s.Deltas)-1].Version
}

func (s session) files() []file { return append([]file{s.Snapshot}, s.Deltas...) }

// withoutExpiredDeltas drops old deltas, but never one that is newer than the snapshot. The
// newest stays too: with none listed, IRRd would move to the new version without its changes.
func (s session) withoutExpiredDeltas(now time.Time) session {
	for len(s.Deltas) > 1 {
		oldest := s.Deltas[0]
		expired := now.Sub(oldest.At) > deltaLife || len(s.Deltas) > maxDeltas
		if !expired || oldest.Version > s.Snapshot.Version {
			break
		}
		s.Deltas = s.Deltas[1:]
	}
	return s
}

// snapshotDue reports whether it is time for a new snapshot. As the draft demands, it never is without a change.
func (s session) snapshotDue(now time.Time, interval time.Duration) bool {
	behind := s.version() - s.Snapshot.Version
	return behind >= maxDeltas || behind > 0 && elapsed(s.Snapshot.At, now, interval)
}

// elapsed reports whether d has passed. It is also true if the clock has been set back
// by that much, so that a wrong clock cannot suspend publishing.
func elapsed(since, now time.Time, d time.Duration) bool { return now.Sub(since).Abs() >= d }

func (s session) header(t nrtm4.FileType, source value.Source, version nrtm4.Version) nrtm4.Header {
	return nrtm4.Header{Protocol: nrtm4.Protocol, Type: t, Source: source, Session: s.ID, Version: version}
}

func (s session) notification(source value.Source, now time.Time, nextKey string) nrtm4.Notification {
	n := nrtm4.Notification{
		Header:    s.header(nrtm4.TypeNotification, source, s.version()),
		Timestamp: now, Snapshot: s.Snapshot.Link, NextSigningKey: nextKey,
	}
	for _, d := range s.Deltas {
		n.Deltas = append(n.Deltas, d.Link)
	}
	return n
}

func (s session) status(notified time.Time) *Status {
	status := &Status{
		Session: s.ID.String(), Version: int64(s.version()), Serial: int64(s.Serial),
		SnapshotVersion: int64(s.Snapshot.Version), Snapshot: s.Snapshot.At, Notified: notified,
	}
	if len(s.Deltas) > 0 {
		status.Delta = s.Deltas[len(s.Deltas)-1].At
	}
	return status
}
