import squaretab as st


@st.hookimpl
def squaretab_writers():
    return []
