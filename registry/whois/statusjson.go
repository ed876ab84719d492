package whois

import (
	"context"
	"encoding/json"
	"net/netip"
)

// StatusJSON returns what "!J" says of each source: a JSON object with the sources' names as its keys.
func (s *Server) StatusJSON(ctx context.Context) ([]byte, error) {
	session := s.newSession(netip.Addr{})
	states, err := session.sourceStates(ctx, "-*")
	if err != nil {
		return nil, err
	}
	statuses := map[string]*irrdStatus{}
	for _, state := range states {
		if state.known {
			statuses[string(state.name)] = session.describeSource(state)
		}
	}
	return json.Marshal(statuses)
}
