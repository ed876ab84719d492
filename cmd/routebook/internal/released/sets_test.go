package released

import (
	"net/netip"
	"testing"

	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
)

// Functions
var _ func() *sets.Builder = sets.NewBuilder
var _ func() *sets.Index = sets.NewIndex
var _ func(string) (sets.Ref, error) = sets.ParseRef
var _ func(string) (sets.Subject, error) = sets.ParseSubject

// Variables
var _ *error = &sets.ErrNoSet

// sets.Ambiguity
var _ = sets.Ambiguity{}
var _ *sets.Ref = &new(sets.Ambiguity).Used
var _ *[]value.Source = &new(sets.Ambiguity).Others

// sets.BudgetError
var _ = sets.BudgetError{}
var _ *sets.Ref = &new(sets.BudgetError).Root
var _ *[]sets.Ref = &new(sets.BudgetError).Sets
var _ func(*sets.BudgetError) string = (*sets.BudgetError).Error

// sets.Builder
var _ = sets.Builder{}
var _ func(*sets.Builder, schema.ID, *schema.Object) = (*sets.Builder).Add
var _ func(*sets.Builder, schema.ID) = (*sets.Builder).Remove

// sets.Change
var _ = sets.Change{}
var _ *value.Source = &new(sets.Change).Source
var _ *schema.ID = &new(sets.Change).ID
var _ **schema.Object = &new(sets.Change).Object
var _ = isComparable[sets.Change]

// sets.Counts
var _ = sets.Counts{}
var _ *int = &new(sets.Counts).ASNs
var _ *int = &new(sets.Counts).IPv4
var _ *int = &new(sets.Counts).IPv6
var _ *int = &new(sets.Counts).Sets
var _ *int = &new(sets.Counts).Depth
var _ = isComparable[sets.Counts]

// sets.Effect
var _ = sets.Effect{}
var _ *sets.Size = &new(sets.Effect).Before
var _ *sets.Size = &new(sets.Effect).After
var _ *[]string = &new(sets.Effect).Missing
var _ *[][]sets.Ref = &new(sets.Effect).NewLoops

// sets.Exclusion
var _ = sets.Exclusion{}
var _ *string = &new(sets.Exclusion).Member
var _ *[]sets.Ref = &new(sets.Exclusion).In
var _ *[]sets.Ref = &new(sets.Exclusion).By
var _ *bool = &new(sets.Exclusion).Present

// sets.Expansion
var _ = sets.Expansion{}
var _ *sets.Ref = &new(sets.Expansion).Set
var _ *schema.Class = &new(sets.Expansion).Class
var _ *[]value.ASN = &new(sets.Expansion).ASNs
var _ *[]value.PrefixRange = &new(sets.Expansion).Ranges
var _ *[]value.ASN = &new(sets.Expansion).Pruned

// sets.Explanation
var _ = sets.Explanation{}
var _ *sets.Ref = &new(sets.Explanation).Set
var _ *schema.Class = &new(sets.Explanation).Class
var _ *[]value.Source = &new(sets.Explanation).Sources
var _ *bool = &new(sets.Explanation).Verified
var _ *sets.Counts = &new(sets.Explanation).Counts
var _ *[]string = &new(sets.Explanation).Members
var _ *[]sets.Node = &new(sets.Explanation).Tree
var _ *[]sets.Ambiguity = &new(sets.Explanation).Ambiguous
var _ *[]sets.Missing = &new(sets.Explanation).Missing
var _ *[]sets.Unreadable = &new(sets.Explanation).Unreadable
var _ *[]sets.Loop = &new(sets.Explanation).Loops
var _ *[]sets.Exclusion = &new(sets.Explanation).Excluded
var _ *[]sets.Pruning = &new(sets.Explanation).Pruned

// sets.Index
var _ = sets.Index{}
var _ = isComparable[sets.Index]
var _ func(*sets.Index, []byte, sets.Ref, sets.Options) ([]byte, error) = (*sets.Index).AppendDirect
var _ func(*sets.Index, []byte, sets.Ref, sets.Options) ([]byte, error) = (*sets.Index).AppendForBGPQ4
var _ func(*sets.Index, []byte, sets.Ref, sets.Options) ([]byte, error) = (*sets.Index).AppendMembers
var _ func(*sets.Index, []byte, sets.Ref, value.Family, sets.Options) ([]byte, error) = (*sets.Index).AppendPrefixes
var _ func(*sets.Index, []byte, value.ASN, value.Family, []value.Source) []byte = (*sets.Index).AppendRoutes
var _ func(*sets.Index, []sets.Change) = (*sets.Index).Apply
var _ func(*sets.Index, sets.Ref, sets.Options) (*sets.Explanation, error) = (*sets.Index).Explain
var _ func(*sets.Index, []sets.Change) *sets.Preview = (*sets.Index).Preview
var _ func(*sets.Index, value.Source, *sets.Builder) = (*sets.Index).Replace
var _ func(*sets.Index, sets.Ref, sets.Options) (sets.Expansion, error) = (*sets.Index).Resolve
var _ func(*sets.Index, value.ASN, value.Family, []value.Source) []netip.Prefix = (*sets.Index).Routes
var _ func(*sets.Index, sets.Ref, sets.Subject, sets.Options) (*sets.Reason, error) = (*sets.Index).Why

// sets.Link
var _ = sets.Link{}
var _ *string = &new(sets.Link).Member
var _ *sets.LinkState = &new(sets.Link).State
var _ *int = &new(sets.Link).Node
var _ = isComparable[sets.Link]

// sets.LinkState
var _ = (*string)(new(sets.LinkState))

// sets.Loop
var _ = sets.Loop{}
var _ *[]sets.Ref = &new(sets.Loop).Sets
var _ *[]sets.Ref = &new(sets.Loop).Path

// sets.Missing
var _ = sets.Missing{}
var _ *string = &new(sets.Missing).Member
var _ *[]sets.Ref = &new(sets.Missing).In

// sets.Node
var _ = sets.Node{}
var _ *sets.Ref = &new(sets.Node).Ref
var _ *value.Source = &new(sets.Node).Source
var _ *value.SetName = &new(sets.Node).Name
var _ *int = &new(sets.Node).Depth
var _ *int = &new(sets.Node).ASNs
var _ *int = &new(sets.Node).Prefixes
var _ *int = &new(sets.Node).Joined
var _ *[]sets.Link = &new(sets.Node).Links
var _ func(sets.Node) string = sets.Node.String

// sets.Options
var _ = sets.Options{}
var _ *[]value.Source = &new(sets.Options).Sources
var _ *[]value.Source = &new(sets.Options).RootSources
var _ *bool = &new(sets.Options).Verify
var _ *[]value.SetName = &new(sets.Options).Skip

// sets.Preview
var _ = sets.Preview{}
var _ func(*sets.Preview, value.Source, schema.ID, sets.Options) sets.Effect = (*sets.Preview).Effect

// sets.Pruning
var _ = sets.Pruning{}
var _ *string = &new(sets.Pruning).Member
var _ *[]value.Source = &new(sets.Pruning).Sources
var _ *[]value.SetName = &new(sets.Pruning).Declared

// sets.Reason
var _ = sets.Reason{}
var _ *sets.Ref = &new(sets.Reason).Set
var _ *string = &new(sets.Reason).Subject
var _ *bool = &new(sets.Reason).In
var _ *sets.Verdict = &new(sets.Reason).Verdict
var _ *string = &new(sets.Reason).Text
var _ *[]sets.Step = &new(sets.Reason).Path
var _ *string = &new(sets.Reason).Route
var _ *[]sets.Ref = &new(sets.Reason).By
var _ **sets.Pruning = &new(sets.Reason).Pruning

// sets.Ref
var _ = sets.Ref{}
var _ *value.Source = &new(sets.Ref).Source
var _ *value.SetName = &new(sets.Ref).Name
var _ = isComparable[sets.Ref]
var _ func(sets.Ref) string = sets.Ref.String

// sets.Size
var _ = sets.Size{}
var _ *bool = &new(sets.Size).Exists
var _ *int = &new(sets.Size).Count
var _ **sets.BudgetError = &new(sets.Size).TooComplex
var _ = isComparable[sets.Size]

// sets.Step
var _ = sets.Step{}
var _ *sets.Ref = &new(sets.Step).Set
var _ *string = &new(sets.Step).Member
var _ *bool = &new(sets.Step).Joined
var _ *bool = &new(sets.Step).Excluded
var _ = isComparable[sets.Step]

// sets.Subject
var _ = sets.Subject{}
var _ = isComparable[sets.Subject]
var _ func(sets.Subject) string = sets.Subject.String

// sets.Unreadable
var _ = sets.Unreadable{}
var _ *string = &new(sets.Unreadable).Text
var _ *sets.Ref = &new(sets.Unreadable).In
var _ = isComparable[sets.Unreadable]

// sets.Verdict
var _ = (*string)(new(sets.Verdict))

// Constants
const _ sets.LinkState = sets.LinkExcluded
const _ sets.LinkState = sets.LinkExpanded
const _ sets.LinkState = sets.LinkLoop
const _ sets.LinkState = sets.LinkMissing
const _ sets.LinkState = sets.LinkRepeated
const _ sets.LinkState = sets.LinkSkipped
const _ sets.Verdict = sets.VerdictAbsent
const _ sets.Verdict = sets.VerdictExcluded
const _ sets.Verdict = sets.VerdictMember
const _ sets.Verdict = sets.VerdictOutOfRange
const _ sets.Verdict = sets.VerdictPruned

func TestConstantsOfSetsKeepTheirValues(t *testing.T) {
	hasValue(t, sets.LinkExcluded, "excluded")
	hasValue(t, sets.LinkExpanded, "expanded")
	hasValue(t, sets.LinkLoop, "loop")
	hasValue(t, sets.LinkMissing, "missing")
	hasValue(t, sets.LinkRepeated, "repeated")
	hasValue(t, sets.LinkSkipped, "skipped")
	hasValue(t, sets.VerdictAbsent, "absent")
	hasValue(t, sets.VerdictExcluded, "excluded")
	hasValue(t, sets.VerdictMember, "member")
	hasValue(t, sets.VerdictOutOfRange, "out-of-range")
	hasValue(t, sets.VerdictPruned, "pruned")
}
