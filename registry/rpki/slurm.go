package rpki

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"routebook/schema/value"
)

// SLURM holds an operator's exceptions to a validator's ROAs (RFC 8416).
type SLURM struct {
	filters       map[filter]bool
	filterLengths []int // the distinct lengths of the filters' prefixes
	assertions    []ROA
}

// filter selects ROAs to drop. It has a prefix, an AS number, or both.
type filter struct {
	prefix netip.Prefix
	asn    asNumber
}

// slurmFile is the JSON of RFC 8416 section 3.2.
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
	Prefix  json.RawMessage `json:"prefix"` // raw, so that null is not taken for absent
	ASN     asNumber        `json:"asn"`
	Comment string          `json:"comment"`
}

type prefixAssertion struct {
	Prefix    string   `json:"prefix"`
	ASN       asNumber `json:"asn"`
	MaxLength *int64   `json:"maxPrefixLength"`
	Comment   string   `json:"comment"`
}

// ParseSLURM reads a SLURM file. The parts for BGPsec, and those that version 2
// adds for ASPA, say nothing of origins and are ignored.
func ParseSLURM(text []byte) (*SLURM, error) {
	var file slurmFile
	dec := json.NewDecoder(bytes.NewReader(text))
	// RFC 8416 section 3.1. A filter with a misspelt "prefix" would drop all ROAs of its AS.
	dec.DisallowUnknownFields()
	err := dec.Decode(&file)
	if isCutShort(err) {
		return nil, errors.New("the file is empty or cut short")
	}
	if err != nil {
		return nil, rewordTypeError(err)
	}
	if err := expectEnd(dec); err != nil {
		return nil, err
	}
	again := json.NewDecoder(bytes.NewReader(text))
	again.UseNumber() // an ignored number need not fit a float
	if err := checkKeys(again); err != nil {
		return nil, err
	}
	if file.Version != 1 && file.Version != 2 {
		return nil, errors.New(`"slurmVersion" must be 1 or 2`)
	}

	s := &SLURM{filters: map[filter]bool{}}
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

func (s *SLURM) addFilter(f prefixFilter) error {
	if f.Prefix == nil {
		if !f.ASN.given {
			return errors.New(`it needs a "prefix", an "asn" or both`)
		}
		s.filters[filter{asn: f.ASN}] = true
		return nil
	}

	var text string
	if err := json.Unmarshal(f.Prefix, &text); err != nil {
		return errors.New(`"prefix" must be a string`)
	}
	prefix, err := value.ParsePrefix(text)
	if err != nil {
		return err
	}
	s.filters[filter{prefix: prefix, asn: f.ASN}] = true
	if !slices.Contains(s.filterLengths, prefix.Bits()) {
		s.filterLengths = append(s.filterLengths, prefix.Bits())
	}
	return nil
}

// drops reports whether a filter selects the ROA (RFC 8416 section 3.3.1).
func (s *SLURM) drops(r ROA) bool {
	if s == nil {
		return false
	}
	asn := asNumber{ASN: r.ASN, given: true}
	if s.filters[filter{asn: asn}] {
		return true
	}
	// Look up each prefix that covers the ROA's and has the length of some filter.
	for _, bits := range s.filterLengths {
		if bits > r.Prefix.Bits() {
			continue
		}
		covering := netip.PrefixFrom(r.Prefix.Addr(), bits).Masked()
		if s.filters[filter{prefix: covering}] || s.filters[filter{prefix: covering, asn: asn}] {
			return true
		}
	}
	return false
}
