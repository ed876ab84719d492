package whois

import (
	"slices"
	"strings"
	"sync"
	"time"

	"routebook/registry/internal/query"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// cutDeclarationClass reads the query "member-of-as-set KEY" as "-T member-of-as-set KEY"
// (draft-carbonara-irr-member-of-as-set-01, section 5).
func (q *ripeQuery) cutDeclarationClass() {
	words := strings.Fields(q.key)
	if q.search == "" && len(words) == 2 && strings.EqualFold(words[0], string(schema.MemberOfASSet)) {
		q.key = words[1]
		q.show.classes = []schema.Class{schema.MemberOfASSet}
	}
}

// findText is the free-text search. If -T names member-of-as-set, the name of an as-set also finds
// the declarations that list it, since that is their look-up key (section 3.3.1 of the draft).
func findText(finder *query.Finder, text string) error {
	if err := finder.Text(text); err != nil {
		return err
	}
	namesASSet := value.SetName(value.Upper(text)).Kind() == value.ASSet
	if !namesASSet || !slices.Contains(finder.Classes, schema.MemberOfASSet) {
		return nil
	}
	lookup, err := schema.ParseLookup(schema.AttrName(schema.MemberOfASSet), text)
	if err != nil {
		return refuse("%v", err)
	}
	return finder.Inverse(lookup)
}

// Clients choose what to ask and how often, so the log of pruned ASes is bounded.
const (
	pruneLogPeriod = time.Hour
	maxLoggedSets  = 1000 // in one period, and each once
	maxLoggedASNs  = 20   // in one line
)

// Pruning counts what verification has taken out of whois answers.
type Pruning struct {
	// Answers is how many answers lost an AS, and ASNs is how many they lost together.
	Answers, ASNs uint64
}

// pruningRecord is what the server remembers of pruning.
type pruningRecord struct {
	mu          sync.Mutex
	total       Pruning
	periodStart time.Time
	logged      map[sets.Ref]bool
}

// add counts one answer, and reports whether to log it.
func (p *pruningRecord) add(root sets.Ref, pruned int, now time.Time) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.total.Answers++
	p.total.ASNs += uint64(pruned)

	if p.logged == nil || now.Sub(p.periodStart) >= pruneLogPeriod {
		p.periodStart = now
		p.logged = map[sets.Ref]bool{}
	}
	if p.logged[root] || len(p.logged) == maxLoggedSets {
		return false
	}
	p.logged[root] = true
	return true
}

// Pruning returns the counts for the port and HTTP together.
func (s *Server) Pruning() Pruning {
	s.pruning.mu.Lock()
	defer s.pruning.mu.Unlock()
	return s.pruning.total
}

// notePruned tells the operator what a whois answer has no room for (sections 4.3 and 6.4 of the draft).
func (s *Server) notePruned(root sets.Ref, pruned []value.ASN) {
	if !s.pruning.add(root, len(pruned), s.reg.Now()) {
		return
	}
	var first []string
	for _, asn := range pruned[:min(len(pruned), maxLoggedASNs)] {
		first = append(first, asn.String())
	}
	s.reg.Log().Info("verification pruned ASes from a whois answer",
		"set", root.String(), "count", len(pruned), "first", strings.Join(first, " "))
}
