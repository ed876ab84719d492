package web

import (
	"net/netip"

	"routebook/registry/rpki"
)

// rpkiState is a route's origin validation, for its page and its JSON.
type rpkiState struct {
	State rpki.State `json:"state"`
	ROAs  []roaJSON  `json:"roas"`
	More  int        `json:"more_roas,omitempty"`
}

type roaJSON struct {
	Prefix    netip.Prefix `json:"prefix"`
	MaxLength int          `json:"max_length"`
	Origin    string       `json:"origin"`
	TA        string       `json:"trust_anchor,omitempty"`
}

// rpkiOf returns nil for an object that is not validated.
func (s *site) rpkiOf(ref objectRef) *rpkiState {
	verdict, validated := s.reg.RouteState(ref.source.Name, ref.id)
	if !validated {
		return nil
	}
	state := &rpkiState{State: verdict.State, ROAs: []roaJSON{}, More: verdict.More}
	for _, roa := range verdict.ROAs {
		state.ROAs = append(state.ROAs, roaJSON{
			Prefix:    roa.Prefix,
			MaxLength: roa.MaxLength,
			Origin:    roa.ASN.String(),
			TA:        roa.TA,
		})
	}
	return state
}
