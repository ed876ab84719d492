package registry

import (
	"cmp"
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
	// Credentials are those that were accepted, such as "A-MNT (password)" or "override".
	Credentials []string `json:"credentials"`
	Outcome     Outcome  `json:"outcome"`
	// Objects has the result line of each.
	Objects []string `json:"objects"`
}

// AuditQuery selects the records that meet all of its fields that are set. Letter case never matters.
type AuditQuery struct {
	ID           int64
	Since, Until time.Time // Until is excluded
	Channel      Channel
	Outcome      Outcome
	// Client is an address, a prefix that holds it, or part of the sender of a mail.
	Client string
	// Credential is a maintainer, a key-cert, "password" or "override".
	Credential string
	// Key is that of an object, in any spelling. A prefix alone finds its routes.
	Key string
}

// A page of a search ends at either bound, so that no snapshot waits for the reader.
const (
	auditPageRows  = 20_000
	auditPageBytes = 1 << 20
)

// Audit yields the records that the query selects, the newest first.
func (r *Registry) Audit(ctx context.Context, q AuditQuery) iter.Seq2[AuditRecord, error] {
	return func(yield func(AuditRecord, error) bool) {
		matches, below := q.matcher(), int64(math.MaxInt64)
		if q.ID != 0 {
			below = min(q.ID, math.MaxInt64-1) + 1
		}
		for more := true; more; {
			var page []store.AuditRecord
			more = false
			err := r.store.Read(ctx, func(v *store.View) error {
				size := 0
				for record, err := range v.AuditRecords(below) {
					if err != nil || record.ID < q.ID {
						return err
					}
					if below = record.ID; matches(record) {
						page, size = append(page, record), size+len(record.Objects)
					}
					if more = size > auditPageBytes || v.RowsRead() == auditPageRows; more {
						break
					}
				}
				return nil
			})
			if err != nil {
				yield(AuditRecord{}, err)
				return
			}
			for _, record := range page {
				if !yield(exportAudit(record), nil) {
					return
				}
			}
		}
	}
}

func exportAudit(r store.AuditRecord) AuditRecord {
	split := func(s, sep string) []string {
		if s == "" {
			return []string{}
		}
		return strings.Split(s, sep)
	}
	return AuditRecord{
		ID: r.ID, Time: r.At, Channel: Channel(r.Channel), Client: r.Client, Keywords: r.Keywords,
		Credentials: split(r.Credentials, ", "), Outcome: Outcome(r.Outcome), Objects: split(r.Objects, "\n"),
	}
}

func (q AuditQuery) matcher() func(store.AuditRecord) bool {
	client, keys := clientMatcher(q.Client), keySpellings(q.Key)
	is := func(got, want string) bool { return strings.EqualFold(got, cmp.Or(want, got)) }
	return func(r store.AuditRecord) bool {
		if r.At.Before(q.Since) || !q.Until.IsZero() && !r.At.Before(q.Until) ||
			!is(r.Channel, string(q.Channel)) || !is(r.Outcome, string(q.Outcome)) || !client(r) {
			return false
		}
		if q.Credential != "" {
			words := strings.FieldsFunc(r.Credentials, func(c rune) bool { return strings.ContainsRune(" ,()", c) })
			if !slices.ContainsFunc(words, func(w string) bool { return is(w, q.Credential) }) {
				return false
			}
		}
		if q.Key == "" {
			return true
		}
		objects := value.Upper(r.Objects)
		return slices.ContainsFunc(keys, func(k string) bool { return strings.Contains(objects, k) })
	}
}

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

func (r *Registry) expireAudit(ctx context.Context) error {
	if r.cfg.AuditRetention == 0 {
		return nil
	}
	return r.store.WriteInSteps(ctx, func(tx *store.Tx) (bool, error) { return tx.ExpireAudit(r.Now().Add(-r.cfg.AuditRetention)) })
}
