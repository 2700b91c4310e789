# English questions, in which a clause adjoins between a question word and its gap:
#   who does Mary think John often sees
%start S
sleeps: (S@NA NP![case=nom] (VP (V@NA 'sleeps'))) [0.3]
sees: (S@NA NP![case=nom] (VP (V@NA 'sees') NP![case=acc])) [0.4]
sees-whom: (S@NA (Wh@NA 'who') (Q@OA[inverted=yes][inverted=no] NP![case=nom] (VP (V@NA 'sees')))) [0.3]

does-think: (Q@NA[inverted=yes] (Aux@NA 'does') NP![case=nom] (VP@NA (V@NA 'think') Q*)) [0.6]
did-say: (Q@NA[inverted=yes] (Aux@NA 'did') NP![case=nom] (VP@NA (V@NA 'say') Q*)) [0.4]

john: (NP@NA 'John') [0.3]
mary: (NP@NA 'Mary') [0.3]
she: (NP@NA[case=nom] 'she') [0.2]
her: (NP@NA[case=acc] 'her') [0.2]

often: (VP (Adv@NA 'often') VP*) [0.1]
today: (VP VP* (Adv@NA 'today')) [0.1]
VP* [0.8]    # nothing adjoins
