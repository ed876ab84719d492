package registry

import (
	"context"
	"iter"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// AuditRecord is what is kept of one submission. It holds no secret.
type AuditRecord struct {
	// ID is the reference that the acknowledgement gave.
	ID       int64     `json:"id"`
	Time     time.Time `json:"time"`
	Channel  Channel   `json:"channel"`
	Client   string    `json:"client"`
	Keywords string    `json:"keywords,omitempty"`
	// Credentials are those that were accepted, such as "A-MNT (password)", "override" or "override (ann)".
	// A key whose signature verified is listed even if it spoke for no maintainer, as "signed by PGPKEY-0A1B2C3D".
	Credentials []string `json:"credentials"`
	Outcome     Outcome  `json:"outcome"`
	// Objects has the result line of each.
	Objects []string `json:"objects"`
	// Reasons has, for each of Objects, the reason that was given for deleting it. It is nil if none was given.
	Reasons []string `json:"reasons,omitempty"`
}

// AuditQuery selects the records that meet all of its fields that are set. Letter case never matters.
type AuditQuery struct {
	ID           int64
	Since, Until time.Time // Until is excluded
	Channel      Channel
	Outcome      Outcome
	// Client is an address, a prefix that holds it, or part of the sender of a mail.
	Client string
	// Credential is a maintainer, a key-cert, an operator, "password" or "override".
	Credential string
	// Key is that of an object, in any spelling. A prefix alone finds its routes.
	Key string
}

// A search reads the audit in pages, so that no snapshot stays open while the caller
// handles the records. A page ends at either bound.
const (
	auditPageRows  = 20_000
	auditPageBytes = 1 << 20
)

// Audit yields the records that the query selects, the newest first.
func (r *Registry) Audit(ctx context.Context, q AuditQuery) iter.Seq2[AuditRecord, error] {
	return func(yield func(AuditRecord, error) bool) {
		search := newAuditSearch(q)
		for !search.done {
			if err := r.store.Read(ctx, search.readPage); err != nil {
				yield(AuditRecord{}, err)
				return
			}
			for _, record := range search.page {
				if !yield(exportAudit(record), nil) {
					return
				}
			}
		}
	}
}

// auditSearch is a query and how far it has got.
type auditSearch struct {
	query         AuditQuery
	matchesClient func(store.AuditRecord) bool
	keys          []string

	below int64 // the next page starts below this ID
	page  []store.AuditRecord
	done  bool
}

func newAuditSearch(q AuditQuery) *auditSearch {
	s := &auditSearch{query: q, matchesClient: clientMatcher(q.Client), keys: keySpellings(q.Key), below: math.MaxInt64}
	if q.ID != 0 {
		s.below = min(q.ID, math.MaxInt64-1) + 1
	}
	return s
}

func (s *auditSearch) readPage(v *store.View) error {
	s.page = nil
	size := 0
	for record, err := range v.AuditRecords(s.below) {
		if err != nil {
			return err
		}
		if record.ID < s.query.ID {
			break
		}
		s.below = record.ID
		if s.matches(record) {
			s.page = append(s.page, record)
			size += len(record.Objects) + len(record.Reasons) + len(record.Changes)
		}
		if size > auditPageBytes || v.RowsRead() == auditPageRows {
			return nil
		}
	}
	s.done = true
	return nil
}

func (s *auditSearch) matches(r store.AuditRecord) bool {
	q := s.query
	if r.At.Before(q.Since) || !q.Until.IsZero() && !r.At.Before(q.Until) {
		return false
	}
	if q.Channel != "" && !strings.EqualFold(r.Channel, string(q.Channel)) {
		return false
	}
	if q.Outcome != "" && !strings.EqualFold(r.Outcome, string(q.Outcome)) {
		return false
	}
	if q.Credential != "" && !namesCredential(r, q.Credential) {
		return false
	}
	if q.Key != "" && !namesAnyKey(r, s.keys) {
		return false
	}
	return s.matchesClient(r)
}

func namesCredential(r store.AuditRecord, credential string) bool {
	words := strings.FieldsFunc(r.Credentials, func(c rune) bool { return strings.ContainsRune(" ,()", c) })
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, credential) })
}

func namesAnyKey(r store.AuditRecord, keys []string) bool {
	objects := value.Upper(r.Objects)
	return slices.ContainsFunc(keys, func(key string) bool { return strings.Contains(objects, key) })
}

func exportAudit(r store.AuditRecord) AuditRecord {
	var reasons []string
	if r.Reasons != "" {
		reasons = strings.Split(r.Reasons, "\n")
	}
	return AuditRecord{
		ID:          r.ID,
		Time:        r.At,
		Channel:     Channel(r.Channel),
		Client:      r.Client,
		Keywords:    r.Keywords,
		Credentials: splitList(r.Credentials, ", "),
		Outcome:     Outcome(r.Outcome),
		Objects:     splitList(r.Objects, "\n"),
		Reasons:     reasons,
	}
}

// splitList returns an empty list, not nil, for an empty text: JSON clients expect a list.
func splitList(text, separator string) []string {
	if text == "" {
		return []string{}
	}
	return strings.Split(text, separator)
}

// clientMatcher takes an address, a prefix, or else part of a sender.
func clientMatcher(text string) func(store.AuditRecord) bool {
	network, err := netip.ParsePrefix(text)
	if addr, errAddr := netip.ParseAddr(text); errAddr == nil {
		network, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
	}
	if err != nil {
		text = strings.ToLower(text)
		return func(r store.AuditRecord) bool { return strings.Contains(strings.ToLower(r.Client), text) }
	}
	return func(r store.AuditRecord) bool {
		// The sender of a mail is whatever it claims, which could be an address.
		addr, err := netip.ParseAddr(r.Client)
		return err == nil && r.Channel != string(ByMail) && network.Contains(addr.Unmap().WithZone(""))
	}
}

// keySpellings returns the ways in which a key can stand in a result line, with what comes around it.
func keySpellings(text string) []string {
	keys := []string{"] " + value.Upper(text) + " "}
	for _, class := range schema.Classes() {
		if id, err := schema.ParseID(class, text); err == nil {
			keys = append(keys, value.Upper(id.String())+" ")
		}
	}
	if p, err := netip.ParsePrefix(text); err == nil {
		keys = append(keys, "] "+value.Upper(p.String())+"AS")
	}
	return keys
}
