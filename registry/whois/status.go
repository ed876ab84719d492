package whois

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"routebook/registry"
	"routebook/registry/nrtm"
	"routebook/schema"
	"routebook/schema/value"
)

// sourceState is a source that a client asked about. Only name is set if it is unknown.
type sourceState struct {
	registry.SourceStatus
	name      value.Source
	known     bool
	published nrtm.Status
}

// sourceStates reports on the sources in the list, or on all for "-*".
func (s *session) sourceStates(ctx context.Context, list string) ([]sourceState, error) {
	statuses, err := s.srv.reg.Status(ctx)
	if err != nil {
		return nil, err
	}
	names := s.sourceNames(list)
	states := make([]sourceState, len(names))
	for i, name := range names {
		at := slices.IndexFunc(statuses, func(status registry.SourceStatus) bool { return status.Source.Name == name })
		if at < 0 {
			states[i] = sourceState{name: name}
			continue
		}
		published, err := s.srv.publisher.Status(ctx, name)
		if err != nil {
			return nil, err
		}
		states[i] = sourceState{SourceStatus: statuses[at], name: name, known: true, published: published}
	}
	return states, nil
}

// sourceNames returns each name in the list once, whether or not there is such a source.
func (s *session) sourceNames(list string) []value.Source {
	if list == "-*" {
		return s.srv.reg.SourceNames()
	}
	var names []value.Source
	for _, item := range value.SplitList(value.Upper(list)) {
		if name := value.Source(item); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// answerSerials answers "!j". As in IRRd, its range is of the upstream's serials. "-q sources" gives our own.
func (s *session) answerSerials(ctx context.Context, list string) error {
	states, err := s.sourceStates(ctx, list)
	if err != nil {
		return err
	}
	for _, state := range states {
		line := value.Printable(string(state.name))
		switch {
		case !state.known:
			line += ":X:Database unknown"
		case state.Mirror != nil && state.Mirror.Serial > 0:
			line += fmt.Sprintf(":Y:0-%d", state.Mirror.Serial)
		default:
			line += ":Y:-"
		}
		if state.published.ExportSerial > 0 {
			line += fmt.Sprintf(":%d", state.published.ExportSerial)
		}
		s.body.addItem("\n", line)
	}
	return nil
}

// irrdStatus is a source in "!J". Nil is JSON's null.
type irrdStatus struct {
	Authoritative     bool           `json:"authoritative"`
	ObjectClassFilter []schema.Class `json:"object_class_filter"`
	RPKIFilter        bool           `json:"rpki_rov_filter"`
	ScopeFilter       bool           `json:"scopefilter_enabled"`
	RoutePreference   *int           `json:"route_preference"`
	JournalKept       bool           `json:"local_journal_kept"`
	OldestSerial      *int64         `json:"serial_oldest_journal"`
	NewestSerial      *int64         `json:"serial_newest_journal"`
	ExportSerial      *int64         `json:"serial_last_export"`
	MirrorSerial      *int64         `json:"serial_newest_mirror"`
	ClientSession     *string        `json:"nrtm4_client_session_id"`
	ClientVersion     *int64         `json:"nrtm4_client_version"`
	ServerSession     *string        `json:"nrtm4_server_session_id"`
	ServerVersion     *int64         `json:"nrtm4_server_version"`
	ServerNotified    *time.Time     `json:"nrtm4_server_last_update_notification_file_update"`
	ServerSnapshot    *int64         `json:"nrtm4_server_last_snapshot_version"`
	DataUpdated       *time.Time     `json:"rpsl_data_updated"`
	LastUpdate        *time.Time     `json:"last_update"`
	Synchronised      bool           `json:"synchronised_serials"`

	Mirror *mirrorStatus `json:"mirror,omitempty"`
}

// mirrorStatus is our own addition to "!J".
type mirrorStatus struct {
	Protocol    registry.MirrorProtocol `json:"protocol"`
	Loaded      bool                    `json:"loaded"`
	LastSuccess *time.Time              `json:"last_success"`
	Failures    int                     `json:"failures"`
	LastError   *string                 `json:"last_error"`
	LastErrorAt *time.Time              `json:"last_error_timestamp"`
	Warning     *string                 `json:"warning"`
	Reloading   bool                    `json:"reloading"`
	Skipped     int64                   `json:"skipped"`

	ReloadWaiting      bool  `json:"reload_waiting"`
	UnmatchedDeletions int64 `json:"unmatched_deletions"`
	KeyCollisions      int64 `json:"key_collisions"`
}

// orNull returns nil for a zero value, which JSON then shows as null.
func orNull[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

func (s *session) describeSource(state sourceState) *irrdStatus {
	status := &irrdStatus{
		Authoritative:   state.Source.Authoritative,
		RPKIFilter:      s.validates(state.name),
		ScopeFilter:     s.srv.reg.UsesScope(state.Source),
		RoutePreference: orNull(state.Source.RoutePreference),
		JournalKept:     true,
		ExportSerial:    orNull(state.published.ExportSerial),
		ServerSession:   orNull(state.published.Session),
		ServerVersion:   orNull(state.published.Version),
		ServerNotified:  orNull(state.published.Notified.UTC()),
		ServerSnapshot:  orNull(state.published.SnapshotVersion),
		DataUpdated:     orNull(state.Changed),
		LastUpdate:      orNull(state.Changed),
	}
	if hasJournal := state.OldestSerial <= state.Serial; hasJournal {
		status.OldestSerial = &state.OldestSerial
		status.NewestSerial = &state.Serial
	}

	mirror := state.Mirror
	if mirror == nil {
		return status
	}
	status.ObjectClassFilter = mirror.Classes
	status.MirrorSerial = orNull(mirror.Serial)
	status.ClientSession = orNull(mirror.Session)
	status.ClientVersion = orNull(mirror.Version)
	if mirror.LastSuccess.After(state.Changed) {
		status.LastUpdate = orNull(mirror.LastSuccess.UTC())
	}
	status.Mirror = &mirrorStatus{
		Protocol:    mirror.Protocol,
		Loaded:      s.srv.reg.RequireLoaded(state.name) == nil,
		LastSuccess: orNull(mirror.LastSuccess),
		Failures:    mirror.Failures,
		LastError:   orNull(mirror.LastError),
		LastErrorAt: orNull(mirror.LastErrorAt),
		Warning:     orNull(mirror.Warning),
		Reloading:   mirror.Reloading,
		Skipped:     mirror.Skipped,

		ReloadWaiting:      mirror.ReloadWaiting,
		UnmatchedDeletions: mirror.UnmatchedDeletions,
		KeyCollisions:      mirror.KeyCollisions,
	}
	return status
}

// statusEntry is the status of a source in "!J", or the sources of an alias, or else an error.
type statusEntry struct {
	SourceType string `json:"source_type,omitempty"`
	*irrdStatus
	AliasedSources []value.Source `json:"aliased_sources,omitempty"`
	Error          string         `json:"error,omitempty"`
}

// answerStatus answers "!J".
func (s *session) answerStatus(ctx context.Context, list string) error {
	states, err := s.sourceStates(ctx, list)
	if err != nil {
		return err
	}
	entries := map[value.Source]statusEntry{}
	for _, state := range states {
		if state.known {
			entries[state.name] = statusEntry{SourceType: "regular", irrdStatus: s.describeSource(state)}
		} else {
			entries[state.name] = s.describeAlias(state.name)
		}
	}
	if list == "-*" {
		for _, alias := range s.srv.reg.Aliases() {
			entries[alias] = s.describeAlias(alias)
		}
	}
	text, err := json.MarshalIndent(entries, "", "    ")
	if err != nil {
		return err
	}
	s.body.add(string(text))
	return nil
}

// describeAlias describes a name that is not a source's.
func (s *session) describeAlias(name value.Source) statusEntry {
	sources, err := s.srv.reg.SelectSources(string(name))
	if err != nil {
		return statusEntry{Error: "Unknown source"}
	}
	return statusEntry{SourceType: "alias", AliasedSources: sources}
}
