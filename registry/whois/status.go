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

// states reports on the sources in the list, or on all for "-*".
func (s *session) states(ctx context.Context, list string) ([]sourceState, error) {
	all, err := s.srv.reg.Status(ctx)
	if err != nil {
		return nil, err
	}
	var names []value.Source
	for _, item := range value.SplitList(value.Upper(list)) {
		if name := value.Source(item); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	if list == "-*" {
		names = s.srv.reg.SourceNames()
	}
	states := make([]sourceState, len(names))
	for i, name := range names {
		state := &states[i]
		at := slices.IndexFunc(all, func(st registry.SourceStatus) bool { return st.Source.Name == name })
		if state.name, state.known = name, at >= 0; state.known {
			state.SourceStatus = all[at]
			if state.published, err = s.srv.publisher.Status(ctx, name); err != nil {
				return nil, err
			}
		}
	}
	return states, nil
}

// serials answers "!j". Its range is of the upstream's serials, as in IRRd; "-q sources" gives our own.
func (s *session) serials(ctx context.Context, list string) error {
	states, err := s.states(ctx, list)
	for _, st := range states {
		line := value.Printable(string(st.name))
		switch {
		case !st.known:
			line += ":X:Database unknown"
		case st.Mirror != nil && st.Mirror.Serial > 0:
			line += fmt.Sprintf(":Y:0-%d", st.Mirror.Serial)
		default:
			line += ":Y:-"
		}
		if st.published.ExportSerial > 0 {
			line += fmt.Sprintf(":%d", st.published.ExportSerial)
		}
		s.addItem("\n", line)
	}
	return err
}

// irrdStatus is a source in "!J". Nil is JSON's null.
type irrdStatus struct {
	SourceType        string         `json:"source_type"`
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
	LastSuccess *time.Time              `json:"last_success"`
	Failures    int                     `json:"failures"`
	LastError   *string                 `json:"last_error"`
	LastErrorAt *time.Time              `json:"last_error_timestamp"`
	Warning     *string                 `json:"warning"`
	Reloading   bool                    `json:"reloading"`
	Skipped     int64                   `json:"skipped"`
}

func orNull[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

func (s *session) describe(st sourceState) irrdStatus {
	p := st.published
	doc := irrdStatus{
		SourceType: "regular", Authoritative: st.Source.Authoritative, JournalKept: true, RPKIFilter: s.validates(st.name),
		ExportSerial: orNull(p.ExportSerial), ServerSession: orNull(p.Session), ServerVersion: orNull(p.Version),
		ServerNotified: orNull(p.Notified.UTC()), ServerSnapshot: orNull(p.SnapshotVersion),
		DataUpdated: orNull(st.Changed), LastUpdate: orNull(st.Changed),
	}
	if st.OldestSerial <= st.Serial {
		doc.OldestSerial, doc.NewestSerial = &st.OldestSerial, &st.Serial
	}
	if m := st.Mirror; m != nil {
		doc.MirrorSerial, doc.ClientSession, doc.ClientVersion = orNull(m.Serial), orNull(m.Session), orNull(m.Version)
		doc.ObjectClassFilter, doc.Mirror = m.Classes, &mirrorStatus{
			Protocol: m.Protocol, LastSuccess: orNull(m.LastSuccess), Failures: m.Failures, LastError: orNull(m.LastError),
			LastErrorAt: orNull(m.LastErrorAt), Warning: orNull(m.Warning), Reloading: m.Reloading, Skipped: m.Skipped,
		}
		if m.LastSuccess.After(st.Changed) {
			doc.LastUpdate = orNull(m.LastSuccess.UTC())
		}
	}
	return doc
}

// status answers "!J".
func (s *session) status(ctx context.Context, list string) error {
	states, err := s.states(ctx, list)
	if err != nil {
		return err
	}
	type unknown struct {
		Error string `json:"error"`
	}
	type entry struct {
		*irrdStatus
		*unknown
	}
	docs := map[value.Source]entry{}
	for _, st := range states {
		if docs[st.name] = (entry{unknown: &unknown{"Unknown source"}}); st.known {
			docs[st.name] = entry{irrdStatus: new(s.describe(st))}
		}
	}
	text, err := json.MarshalIndent(docs, "", "    ")
	s.body.add(string(text))
	return err
}
