package rpki

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"

	"routebook/schema/value"
)

// SLURM holds an operator's exceptions to a validator's ROAs (RFC 8416).
type SLURM struct {
	dropped    map[filter]bool
	lengths    []int // of the prefixes in dropped
	assertions []ROA
}

// filter has a prefix, an AS number, or both.
type filter struct {
	prefix netip.Prefix
	asn    asNumber
}

type slurmFile struct {
	Version int `json:"slurmVersion"`
	Filters struct {
		Prefixes []prefixFilter    `json:"prefixFilters"`
		BGPsec   []json.RawMessage `json:"bgpsecFilters"`
		ASPA     []json.RawMessage `json:"aspaFilters"`
	} `json:"validationOutputFilters"`
	Assertions struct {
		Prefixes []prefixAssertion `json:"prefixAssertions"`
		BGPsec   []json.RawMessage `json:"bgpsecAssertions"`
		ASPA     []json.RawMessage `json:"aspaAssertions"`
	} `json:"locallyAddedAssertions"`
}

type prefixFilter struct {
	Prefix  json.RawMessage `json:"prefix"` // so that null is not taken for absent
	ASN     asNumber        `json:"asn"`
	Comment string          `json:"comment"`
}

type prefixAssertion struct {
	Prefix    string   `json:"prefix"`
	ASN       asNumber `json:"asn"`
	MaxLength *int     `json:"maxPrefixLength"`
	Comment   string   `json:"comment"`
}

// ParseSLURM reads a SLURM file. The parts for BGPsec, and those that version 2
// adds for ASPA, say nothing of origins and are ignored.
func ParseSLURM(text []byte) (*SLURM, error) {
	var file slurmFile
	dec := json.NewDecoder(bytes.NewReader(text))
	// RFC 8416 section 3.1. A filter with a misspelt "prefix" would drop all ROAs of its AS.
	dec.DisallowUnknownFields()
	if err := dec.Decode(&file); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the file is empty or cut short")
	} else if err != nil {
		return nil, plainly(err)
	}
	if err := expectEnd(dec); err != nil {
		return nil, err
	}
	if file.Version != 1 && file.Version != 2 {
		return nil, errors.New(`"slurmVersion" must be 1 or 2`)
	}
	s := &SLURM{dropped: map[filter]bool{}}
	for i, f := range file.Filters.Prefixes {
		if err := s.addFilter(f); err != nil {
			return nil, fmt.Errorf("prefix filter number %d: %w", i+1, err)
		}
	}
	for i, a := range file.Assertions.Prefixes {
		roa, err := newROA(a.ASN, a.Prefix, a.MaxLength, "SLURM")
		if err != nil {
			return nil, fmt.Errorf("prefix assertion number %d: %w", i+1, err)
		}
		s.assertions = append(s.assertions, roa)
	}
	return s, nil
}

func (s *SLURM) addFilter(given prefixFilter) (err error) {
	f := filter{asn: given.ASN}
	if given.Prefix != nil {
		var text string
		if json.Unmarshal(given.Prefix, &text) != nil {
			return errors.New(`"prefix" must be a string`)
		}
		if f.prefix, err = value.ParsePrefix(text); err != nil {
			return err
		}
		if !slices.Contains(s.lengths, f.prefix.Bits()) {
			s.lengths = append(s.lengths, f.prefix.Bits())
		}
	} else if !f.asn.given {
		return errors.New(`it needs a "prefix", an "asn" or both`)
	}
	s.dropped[f] = true
	return nil
}

// filters reports whether the ROA is to be dropped (RFC 8416 section 3.3.1).
func (s *SLURM) filters(r ROA) bool {
	if s == nil {
		return false
	}
	asn := asNumber{ASN: r.ASN, given: true}
	return s.dropped[filter{asn: asn}] || slices.ContainsFunc(s.lengths, func(bits int) bool {
		if bits > r.Prefix.Bits() {
			return false
		}
		around := netip.PrefixFrom(r.Prefix.Addr(), bits).Masked()
		return s.dropped[filter{prefix: around}] || s.dropped[filter{prefix: around, asn: asn}]
	})
}
