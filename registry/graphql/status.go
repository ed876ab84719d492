package graphql

import (
	"context"
	"encoding/json"
	"slices"
	"time"
)

// sourceStatus is a DatabaseStatus. It is read from the JSON of the whois query "!J".
type sourceStatus struct {
	Source              string    `json:"-"`
	Authoritative       bool      `json:"authoritative"`
	ObjectClassFilter   *[]string `json:"object_class_filter"`
	RPKIROVFilter       bool      `json:"rpki_rov_filter"`
	ScopefilterEnabled  bool      `json:"scopefilter_enabled"`
	RoutePreference     *int32    `json:"route_preference"`
	LocalJournalKept    bool      `json:"local_journal_kept"`
	SynchronisedSerials bool      `json:"synchronised_serials"`

	NRTM4ClientSessionID *string `json:"nrtm4_client_session_id"`
	NRTM4ServerSessionID *string `json:"nrtm4_server_session_id"`

	// Methods turn the rest into the schema's types.
	OldestSerial   *int64     `json:"serial_oldest_journal"`
	NewestSerial   *int64     `json:"serial_newest_journal"`
	ExportSerial   *int64     `json:"serial_last_export"`
	MirrorSerial   *int64     `json:"serial_newest_mirror"`
	ClientVersion  *int64     `json:"nrtm4_client_version"`
	ServerVersion  *int64     `json:"nrtm4_server_version"`
	ServerSnapshot *int64     `json:"nrtm4_server_last_snapshot_version"`
	ServerNotified *time.Time `json:"nrtm4_server_last_update_notification_file_update"`
	DataUpdated    *time.Time `json:"rpsl_data_updated"`
	Updated        *time.Time `json:"last_update"`

	run *run
}

// An alias is described by its sources. As an entry it would lack fields that the schema and IRR Explorer require.
func (s *sourceStatus) SourceType() string        { return "regular" }
func (s *sourceStatus) AliasedSources() *[]string { return nil }

func (s *sourceStatus) SerialOldestJournal() *int32            { return s.number(s.OldestSerial) }
func (s *sourceStatus) SerialNewestJournal() *int32            { return s.number(s.NewestSerial) }
func (s *sourceStatus) SerialLastExport() *int32               { return s.number(s.ExportSerial) }
func (s *sourceStatus) SerialNewestMirror() *int32             { return s.number(s.MirrorSerial) }
func (s *sourceStatus) NRTM4ClientVersion() *int32             { return s.number(s.ClientVersion) }
func (s *sourceStatus) NRTM4ServerVersion() *int32             { return s.number(s.ServerVersion) }
func (s *sourceStatus) NRTM4ServerLastSnapshotVersion() *int32 { return s.number(s.ServerSnapshot) }
func (s *sourceStatus) RPSLDataUpdated() *string               { return formatTime(s.DataUpdated) }
func (s *sourceStatus) LastUpdate() *string                    { return formatTime(s.Updated) }

func (s *sourceStatus) NRTM4ServerLastUpdateNotificationFileUpdate() *string {
	return formatTime(s.ServerNotified)
}

func (s *sourceStatus) number(number *int64) *int32 {
	if number == nil {
		return nil
	}
	return new(s.run.integer(*number))
}

func formatTime(t *time.Time) *string {
	if t == nil {
		return nil
	}
	return new(t.UTC().Format(statusTime))
}

// DatabaseStatus describes the named sources, or all. As in IRRd, it leaves out a mirror that has never loaded.
func (*root) DatabaseStatus(ctx context.Context, args struct{ Sources *[]string }) *[]*sourceStatus {
	r := runOf(ctx)
	return resolveList(r, func() (list []*sourceStatus, err error) {
		sources := r.Registry.SourceNames()
		if len(listOf(args.Sources)) > 0 {
			if sources, err = r.selectSources(args.Sources); err != nil {
				return nil, err
			}
		}
		if err := r.readStatuses(); err != nil {
			return nil, err
		}
		for _, source := range sources {
			status, described := r.statuses[source]
			if !described || slices.Contains(r.unloaded, source) {
				continue
			}
			status.Source = string(source)
			status.run = r
			list = append(list, &status)
			if err := r.countEntry(0); err != nil {
				return nil, err
			}
		}
		return list, nil
	})
}

// readStatuses fills r.statuses, once for all aliases.
func (r *run) readStatuses() error {
	if r.statuses != nil {
		return nil
	}
	encoded, err := r.Whois.StatusJSON(r.ctx)
	if err != nil {
		return err
	}
	return json.Unmarshal(encoded, &r.statuses)
}
