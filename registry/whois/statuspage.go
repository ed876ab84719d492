package whois

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// StatusPage is what the status page shows besides the state of the registry.
type StatusPage struct {
	// Listen is the address of the whois port. It is empty if the port is off.
	Listen    string
	Upstreams map[value.Source]Upstream
}

// StatusHandler answers as IRRd's /v1/status/ does, in plain text. Each request reads
// every key and asks every NRTMv3 upstream, so the caller must keep it from the public.
func (s *Server) StatusHandler(page StatusPage) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var text strings.Builder
		if err := s.newSession(netip.Addr{}).writeStatusPage(r.Context(), &text, page); err != nil {
			if r.Context().Err() == nil {
				s.reg.Log().Error("the status could not be read", "error", err)
			}
			http.Error(w, "The status could not be read.", http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Content-Length", strconv.Itoa(text.Len()))
		fmt.Fprint(w, text.String())
	}
}

func (s *session) writeStatusPage(ctx context.Context, w io.Writer, page StatusPage) error {
	states, err := s.sourceStates(ctx, "-*")
	if err != nil {
		return err
	}
	counts, err := s.countObjects(ctx, states)
	if err != nil {
		return err
	}
	remote := describeUpstreams(ctx, page.Upstreams)

	fmt.Fprintf(w, "IRRD version 4 (routebook %s)\n", s.srv.cfg.Version)
	if host, port, err := net.SplitHostPort(page.Listen); err == nil {
		fmt.Fprintf(w, "Listening on %s port %s\n\n", host, port)
	} else {
		fmt.Fprint(w, "The whois port is off\n\n")
	}
	if err := writeCounts(w, states, counts); err != nil {
		return err
	}

	for _, state := range states {
		fmt.Fprintf(w, "\nStatus for %s\n-------------------\nLocal information:\n", state.name)
		writeIndented(w, localFacts(s.describeSource(state)))
		fmt.Fprint(w, "\nRemote information:\n")
		if lines := remote[state.name]; lines != nil {
			writeIndented(w, lines)
		} else {
			writeIndented(w, []string{"No NRTM configured."})
		}
	}
	return nil
}

// writeIndented keeps each line to one line, since it may hold an upstream's text.
func writeIndented(w io.Writer, lines []string) {
	for _, line := range lines {
		fmt.Fprintf(w, "    %s\n", value.Printable(line))
	}
}

// objectCounts is a row of the page's table. As in IRRd, routes leaves out route6.
type objectCounts struct{ all, routes, autNums int64 }

// countObjects returns a row for each of the states.
func (s *session) countObjects(ctx context.Context, states []sourceState) ([]objectCounts, error) {
	if err := takeTurn(ctx, s.srv.scanTurns); err != nil {
		return nil, err
	}
	defer s.srv.scanTurns.Release(1)

	var rows []objectCounts
	err := s.srv.reg.Read(ctx, func(v *store.View) error {
		for _, state := range states {
			routes, err := v.CountClass(state.name, schema.Route)
			if err != nil {
				return err
			}
			autNums, err := v.CountClass(state.name, schema.AutNum)
			if err != nil {
				return err
			}
			rows = append(rows, objectCounts{all: state.Objects, routes: routes, autNums: autNums})
		}
		return nil
	})
	return rows, err
}

func writeCounts(w io.Writer, states []sourceState, counts []objectCounts) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "source\ttotal obj\trt obj\taut-num obj\tserial\tlast export\n")
	var total objectCounts
	for i, state := range states {
		row := counts[i]
		total.all += row.all
		total.routes += row.routes
		total.autNums += row.autNums

		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t", state.name, row.all, row.routes, row.autNums, state.Serial)
		if state.published.ExportSerial > 0 {
			fmt.Fprint(table, state.published.ExportSerial)
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintf(table, "TOTAL\t%d\t%d\t%d\n", total.all, total.routes, total.autNums)
	return table.Flush()
}

// localFacts returns the facts of "!J" under IRRd's labels, and then those that only we have.
func localFacts(status *irrdStatus) []string {
	var mirror mirrorStatus
	if status.Mirror != nil {
		mirror = *status.Mirror
	}
	facts := []string{
		"Authoritative: " + yesOrNo(status.Authoritative),
		"Object class filter: " + classList(status.ObjectClassFilter),
		"Oldest local journal serial number: " + orNone(status.OldestSerial),
		"Newest local journal serial number: " + orNone(status.NewestSerial),
		"Last export at serial number: " + orNone(status.ExportSerial),
		"Newest serial number mirrored: " + orNone(status.MirrorSerial),
		"NRTMv4 client: current session: " + orNone(status.ClientSession),
		"NRTMv4 client: current version: " + orNone(status.ClientVersion),
		"NRTMv4 server: current session: " + orNone(status.ServerSession),
		"NRTMv4 server: current version: " + orNone(status.ServerVersion),
		"NRTMv4 server: last Update Notification File update: " + timeOrNone(status.ServerNotified),
		"NRTMv4 server: last snapshot version: " + orNone(status.ServerSnapshot),
		"Synchronised NRTM serials: " + yesOrNo(status.Synchronised),
		"Last change to RPSL data: " + timeOrNone(status.DataUpdated),
		"Last internal status update: " + timeOrNone(status.LastUpdate),
		"Local journal kept: " + yesOrNo(status.JournalKept),
		"Last import error occurred at: " + timeOrNone(mirror.LastErrorAt),
		"RPKI validation enabled: " + yesOrNo(status.RPKIFilter),
		"Scope filter enabled: " + yesOrNo(status.ScopeFilter),
		"Route object preference: " + orNone(status.RoutePreference),
	}
	if status.Mirror == nil {
		return facts
	}
	return append(facts,
		"Loaded: "+yesOrNo(mirror.Loaded),
		"Failed polls in a row: "+strconv.Itoa(mirror.Failures),
		"Last import error: "+orNone(mirror.LastError),
		"Warning: "+orNone(mirror.Warning),
	)
}

// none is IRRd's word for an absent value.
const none = "None"

func orNone[T int | int64 | string](v *T) string {
	if v == nil {
		return none
	}
	return fmt.Sprint(*v)
}

func timeOrNone(t *time.Time) string {
	if t == nil {
		return none
	}
	return t.UTC().Format(time.DateTime) + "+00:00"
}

func yesOrNo(yes bool) string {
	if yes {
		return "Yes"
	}
	return "No"
}

func classList(classes []schema.Class) string {
	if len(classes) == 0 {
		return none
	}
	names := make([]string, len(classes))
	for i, class := range classes {
		names[i] = string(class)
	}
	return strings.Join(names, ",")
}
