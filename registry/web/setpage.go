package web

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Bounds on what a set's page shows.
const (
	maxMembers  = 60
	maxFindings = 20 // of each kind
	maxSteps    = 100
	treePage    = 100 // member sets of the set at the top of the tree
	maxTreeRows = 400
	maxTreeDeep = 8
)

type setView struct {
	*sets.Explanation
	// Name is the set as it was asked for, and Chosen the sources if they were.
	Name, Chosen, SourceList string
	Verify                   bool
	ObjectURL, JSONURL       string
	choices                  url.Values

	Question, Doubt string
	Reason          *sets.Reason
	Steps           excerpt[sets.Step]

	Top              *branch
	Above            excerpt[*branch] // the nearest sets above Top, nearest first
	First, Last      int              // which of Top's member sets are shown, from 1
	PrevURL, NextURL string
	Drawn            int

	SomeMembers    excerpt[string]
	SomeExcluded   excerpt[sets.Exclusion]
	SomePruned     excerpt[sets.Pruning]
	SomeMissing    excerpt[sets.Missing]
	SomeAmbiguous  excerpt[sets.Ambiguity]
	SomeLoops      excerpt[sets.Loop]
	SomeUnreadable excerpt[sets.Unreadable]
}

// branch is a row of the tree. Node is nil where the link leads nowhere.
type branch struct {
	sets.Link
	Node     *sets.Node
	URL      string // the page with this set at the top of the tree
	Children []*branch
}

func (s *site) setPage(r *http.Request) (answer, error) {
	q, err := s.readSetQuery(r)
	if err != nil {
		return answer{}, err
	}
	from, err := q.number("from")
	if err != nil {
		return answer{}, err
	}
	x, err := s.reg.Sets().Explain(q.root, q.options)
	if err != nil {
		return answer{}, q.fault(err)
	}
	view := &setView{
		Explanation: x, Name: q.root.String(), Verify: q.options.Verify, SourceList: q.sourceList(), Question: q.text("member"),
		ObjectURL:   objectURL(x.Set.Source, schema.ID{Class: x.Class, Key: schema.Key(x.Set.Name)}),
		choices:     url.Values{"verify": {strconv.FormatBool(q.options.Verify)}},
		SomeMembers: excerptOf(x.Members, maxMembers), SomeExcluded: excerptOf(x.Excluded, maxFindings),
		SomePruned: excerptOf(x.Pruned, maxFindings), SomeMissing: excerptOf(x.Missing, maxFindings),
		SomeAmbiguous: excerptOf(x.Ambiguous, maxFindings), SomeLoops: excerptOf(x.Loops, maxFindings),
		SomeUnreadable: excerptOf(x.Unreadable, maxFindings),
	}
	if q.text("sources") != "" {
		view.Chosen = view.SourceList
		view.choices.Set("sources", view.Chosen)
	}
	view.JSONURL = "/v1/sets/" + url.PathEscape(view.Name) + "?" + view.choices.Encode()
	if view.Question != "" {
		if view.Reason, err = s.why(q); err != nil {
			view.Doubt = err.Error()
		} else {
			view.Steps = excerptOf(view.Reason.Path, maxSteps)
		}
	}
	top := 0
	if at := value.Upper(q.text("at")); at != "" {
		if top = slices.IndexFunc(x.Tree, func(n sets.Node) bool { return n.String() == at }); top < 0 {
			return answer{}, notFound("%s is not among the sets of %s.", value.Quote(at), x.Set)
		}
	}
	view.drawTree(top, max(from, 1))
	return render("set", view)
}

// url is this page with the same choices and more parameters, given as names and values.
func (view *setView) url(fragment string, pairs ...string) string {
	q := maps.Clone(view.choices)
	for pair := range slices.Chunk(pairs, 2) {
		q.Set(pair[0], pair[1])
	}
	return setURL(view.Name) + "?" + q.Encode() + "#" + fragment
}

// WhyURL asks about a member.
func (view *setView) WhyURL(member string) string { return view.url("why", "member", member) }

func (view *setView) branch(link sets.Link) *branch {
	b := &branch{Link: link}
	if link.Node >= 0 {
		b.Node = &view.Tree[link.Node]
		b.URL = view.url("tree", "at", b.Node.String())
	}
	return b
}

// drawTree shows a page of one set's member sets, and beneath them, level by
// level, each set whose member sets all fit. The others are links.
func (view *setView) drawTree(top, from int) {
	view.Top = view.branch(sets.Link{Node: top})
	for i, depth := top, view.Top.Node.Depth; i >= 0; i-- {
		if view.Tree[i].Depth < depth {
			depth = view.Tree[i].Depth
			if view.Above.Total++; view.Above.Total <= maxTreeDeep {
				view.Above.Items = append(view.Above.Items, view.branch(sets.Link{Node: i}))
			}
		}
	}
	links, name := view.Top.Node.Links, view.Top.Node.String()
	view.First = max(1, min(from, len(links)))
	view.Last = min(view.First-1+treePage, len(links))
	if view.First > 1 {
		view.PrevURL = view.url("tree", "at", name, "from", strconv.Itoa(max(1, view.First-treePage)))
	}
	if view.Last < len(links) {
		view.NextURL = view.url("tree", "at", name, "from", strconv.Itoa(view.Last+1))
	}
	view.Drawn = 1
	rows, queue := 0, []*branch(nil)
	grow := func(b *branch, links []sets.Link) {
		rows += len(links)
		for _, link := range links {
			child := view.branch(link)
			if b.Children = append(b.Children, child); link.State == sets.LinkExpanded {
				view.Drawn++
				queue = append(queue, child)
			}
		}
	}
	for grow(view.Top, links[view.First-1:view.Last]); len(queue) > 0; queue = queue[1:] {
		n := queue[0].Node
		if len(n.Links) <= min(treePage, maxTreeRows-rows) && n.Depth-view.Top.Node.Depth < maxTreeDeep {
			grow(queue[0], n.Links)
		}
	}
}
