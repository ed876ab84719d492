package whois

import (
	"net/netip"

	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// addRouteState follows a route with its RPKI state, where its source is validated.
func (s *session) addRouteState(source value.Source, id schema.ID) {
	verdict, on := s.srv.reg.RouteState(source, id)
	if !on {
		return
	}
	s.body.add("\nrpki-ov-state:  ")
	if verdict.State == rpki.Valid || verdict.State == rpki.Invalid {
		s.body.add(string(verdict.State))
	} else {
		s.body.add("not_found # No ROAs found, or RPKI validation not enabled for source")
	}
}

// validates reports whether RPKI is on for the source, which any route shows.
func (s *session) validates(source value.Source) bool {
	_, on := s.srv.reg.RouteState(source, schema.RouteID(netip.MustParsePrefix("192.0.2.0/24"), 0))
	return on
}
