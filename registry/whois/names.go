package whois

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema/value"
)

// ServeNames lists what the default sources can be asked for a filter of, one on each line:
// "as-set NAME", "aut-num ASN" for every origin, and "route-set NAME". It reads every key
// of those sources, so the caller must keep it from the public.
func (s *Server) ServeNames(w http.ResponseWriter, r *http.Request) {
	sources := s.reg.SetOptions().Sources
	if err := s.reg.RequireLoaded(sources...); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	var list strings.Builder
	if err := s.listNames(r.Context(), sources, &list); err != nil {
		s.reg.Log().Error("the names could not be listed", "error", err)
		http.Error(w, "The names could not be listed.", http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Content-Length", strconv.Itoa(list.Len())) // so that a client notices a cut
	fmt.Fprint(w, list.String())
}

func (s *Server) listNames(ctx context.Context, sources []value.Source, list *strings.Builder) error {
	if err := takeTurn(ctx, s.scanTurns); err != nil {
		return err
	}
	defer s.scanTurns.Release(1)
	return query.Read(ctx, s.reg, func(snapshot query.Snapshot) error {
		names, err := snapshot.FilterNames(ctx, sources)
		for _, id := range names {
			fmt.Fprintf(list, "%s %s\n", id.Class, id.Key)
		}
		return err
	})
}
