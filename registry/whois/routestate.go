package whois

import (
	"net/netip"

	"routebook/registry/rpki"
	"routebook/schema"
	"routebook/schema/value"
)

// addRouteState adds a line with the RPKI state, if the object is a route in a source that is validated.
func (s *session) addRouteState(source value.Source, id schema.ID) {
	verdict, validated := s.srv.reg.RouteState(source, id)
	if !validated {
		return
	}
	s.body.add("\nrpki-ov-state:  ")
	if verdict.State == rpki.Valid || verdict.State == rpki.Invalid {
		s.body.add(string(verdict.State))
	} else {
		s.body.add("not_found # No ROAs found, or RPKI validation not enabled for source")
	}
}

// validates reports whether RPKI is on for the source. The registry says so for any route, even a made-up one.
func (s *session) validates(source value.Source) bool {
	anyRoute := schema.RouteID(netip.MustParsePrefix("192.0.2.0/24"), 0)
	_, validated := s.srv.reg.RouteState(source, anyRoute)
	return validated
}
